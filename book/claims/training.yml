settings:
  beta: 1.0
  configurations: 5000000
  n_small: 20
  n: 200
  steps: 1500
  sizes: [10, 20, 50, 100, 200, 500, 1000, 2000]
  beta_hot: 0.25
  bisection_configurations: 50000
claims:
  descent-by-hand:
    statement: >-
      Descent on the counts of $(\ell, M_{<\ell}, \sigma_\ell)$ gives the same weights as this
      page's descent on the configurations.
    tolerance_reason: Rounding.
  derivatives:
    place: Sec. III A 3
    statement: >-
      The gradient and the Hessian of the cross-entropy are given by the paper's two integrals.
    tolerance_reason: >-
      4.5 standard errors for sampled gradients. For the Hessian, the quadrature and the eight
      digits that we quote from the authors' repository, commit 32d39de.
  fig3-linear:
    place: Fig. 3
    statement: >-
      Near the optimum, the gradient from backpropagation is the Hessian there, $H_\ell(J^*_\ell)$,
      times the distance.
    verdict: reproduced with a caveat
    note: >-
      At the ends of the plotted range, the last weight's points bend visibly away from their line,
      as the curvature changes with the weight.
    tolerance_reason: >-
      The next terms are of order $(\Delta J\, M)^2$ for the slope and $\Delta J\, M$ for a point,
      with $M \approx 9$.
  flow:
    place: Sec. III A 3
    statement: >-
      Near zero the weights follow a linear flow, with curvature $(\ell - 1)[1 + (\ell - 2) c_N]$.
    verdict: reproduced with a caveat
    note: The printed flow has the opposite overall sign. Its printed solution is right.
    tolerance_reason: Rounding for the curvature, and 4.5 standard errors for the first step.
  fig4-agrees:
    place: Fig. 4
    statement: >-
      Training in torch follows exact descent, and the linearized solution follows both to within
      $1/\sqrt N$.
    tolerance_reason: >-
      5 standard errors for torch. The small-weight approximation has a relative error of
      $1/\sqrt N$, on one side only. The value quoted from the authors' repository (commit 32d39de)
      has 1% of its own noise and rounding.
  weights-ahead:
    statement: >-
      At $N = 200$, $\beta = 1$ and the paper's rates, exact descent is ahead of the linearized
      solution at every $\ell$.
    note: At a rate that makes a weight zigzag, descent falls behind on the way back.
    tolerance_reason: Both sides are computed with no sampling.
  fig5-position:
    place: Fig. 5a to c
    statement: >-
      At a fixed time the relative error falls exponentially with $\ell$, with the predicted $A$ and
      $\lambda$.
    verdict: reproduced with a caveat
    note: >-
      The torch run agrees with exact descent. Both have a $\lambda$ steadily above the linearized
      formula, which keeps the curvature $H_\ell(0)$ while the true one falls to $H_\ell(J^*_\ell)$.
    tolerance_reason: >-
      At least 5 standard errors for torch. The formula for $\lambda$ may be short by the ratio of
      the two curvatures. The final weights have not quite converged, which adds 1% to $\lambda$ up
      to $t$ = 500, and with the flattening lowers the last $A$ by nearly 10%.
  fig5-time:
    place: Fig. 5d
    statement: Each weight converges exponentially, on the time scale $N/[1 + (\ell - 2) c_N]$.
    verdict: reproduced with a caveat
    note: >-
      The torch run agrees with exact descent. For all but the first weights, both are a little
      slower than the formula.
    tolerance_reason: >-
      1% for torch, which is over 10 standard errors. Exact descent must lie between the times that
      the curvatures $H_\ell(0)$ and $H_\ell(J^*_\ell)$ give, less 0.3% because the final $J_2$ has
      not quite converged.
  fig6-hot:
    place: Fig. 6
    statement: At high temperature the largest learning rate falls as $1/N$.
    verdict: reproduced with a caveat
    note: >-
      The paper asks that the weights stay positive. Noise in our data makes a few tiny ones
      negative at any rate, so we ask that none changes sign.
    tolerance_reason: >-
      A tenth of the gap between the two exponents, and ten times the sampling error.
  fig6-critical:
    place: Fig. 6
    statement: At the transition the largest learning rate falls as $N^{-3/2}$.
    verdict: reproduced with a caveat
    note: >-
      The two-step test saturates in small systems, so the slope is still a little steeper at these
      sizes.
    tolerance_reason: >-
      The saturation is of relative order $1/\sqrt N$. It steepens the plain slope by about 0.1, and
      a fit that includes it has a standard error of 0.025. The rate at $N$ = 200 has one of 0.8%.
  learning-time:
    place: Sec. III A 3
    statement: >-
      With plain descent at the one rate $1/H_N(0)$, learning every weight to 15% takes of order
      $N^{3/2}$ steps at the transition, and $N$ steps when hot.
    tolerance_reason: >-
      Corrections of order $1/\sqrt N$ to the counts, which shift an exponent by half as much.
  own-rates:
    place: Sec. III A 3
    statement: >-
      At the transition, with rates $1/H_\ell(0)$, every weight is learned in a number of steps that
      does not grow with $N$.
    tolerance_reason: Whole numbers, from exact descent.
  critical-window:
    place: Sec. III A 3, footnote
    statement: >-
      The rate is $N^{-3/2} f(\sqrt N \Delta T)$, where $f$ grows linearly, so the critical window
      is $1/\sqrt N$ wide.
    note: The paper scales $f(0)$ to 1; with $\eta = 1/H_N(0)$ it is $1/\langle x^2 \rangle$.
    tolerance_reason: Corrections of relative size $\Delta T$, which reaches 0.1 at $N$ = 10 000.
  cold-rate:
    statement: >-
      Below the transition, the rate $N^{-3/2}$ gives
      $\eta H_N \approx \sqrt N m^{*2} (1 - m^{*2})$, and so is unstable in a large enough system.
    tolerance_reason: >-
      Gradient descent is stable only while $\eta H < 2$. The formula has corrections of order
      $1/N$, with a coefficient of up to 20.
