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
  derivatives:
    place: Sec. III A 3
    statement: The gradient and the Hessian of the cross entropy are given by the paper's two integrals.
    tolerance_reason: >-
      4.5 standard errors for sampled gradients. For the Hessian, the quadrature and the eight digits that we quote
      from the authors' repository, commit 32d39de.
  fig3-linear:
    place: Fig. 3
    statement: Near the optimum, the gradient from backpropagation is the Hessian times the distance.
    verdict: reproduced with a caveat
    note: At the ends of the plotted range, the last weight's points lie a quarter off their line.
    tolerance_reason: The next terms are of order $(\Delta J\, M)^2$ for the slope and $\Delta J\, M$ for a point, with $M \approx 9$.
  flow:
    place: Sec. III A 3
    statement: Near zero the weights follow a linear flow, with curvature $(\ell - 1)[1 + (\ell - 2) c_N]$.
    verdict: reproduced with a caveat
    note: The printed flow has the opposite overall sign. Its printed solution is right.
    tolerance_reason: Rounding for the curvature, and 4.5 standard errors for the first step.
  fig4-agrees:
    place: Fig. 4
    statement: The linearized solution follows training in torch.
    tolerance_reason: >-
      $J^*/\sqrt N$, the error of the small-weight approximation, plus 4.5 standard errors. The value quoted from the
      authors' repository (commit 32d39de) has 1% of its own noise and rounding.
  fig5-position:
    place: Fig. 5a to c
    statement: At a fixed time the relative error falls exponentially with $\ell$, with the predicted $A$ and $\lambda$.
    verdict: reproduced with a caveat
    note: The fitted $\lambda$ lies steadily above the prediction, by up to a fifth.
    tolerance_reason: The theory uses the curvature at $J = 0$, which is up to a fifth above that at the optimum.
  fig5-time:
    place: Fig. 5d
    statement: Each weight converges exponentially, on the time scale $N/[1 + (\ell - 2) c_N]$.
    tolerance_reason: The theory uses the curvature at $J = 0$, which is up to a fifth above that at the optimum.
  fig6-hot:
    place: Fig. 6
    statement: At high temperature the largest learning rate falls as $1/N$.
    verdict: reproduced with a caveat
    note: Noise in the data makes a few tiny weights negative at any rate, so we test for a change of sign instead.
    tolerance_reason: A tenth of the gap between the two exponents, and ten times the sampling error.
  fig6-critical:
    place: Fig. 6
    statement: At the transition the largest learning rate falls as $N^{-3/2}$.
    verdict: reproduced with a caveat
    note: The two-step test saturates in small systems, so the slope is still a little steeper at these sizes.
    tolerance_reason: $\eta H_N(0)$ falls by a fifth over the fitted decade, which adds 0.1 to the slope.
  learning-time:
    place: Sec. III A 3
    statement: With one rate, learning every weight takes $N^{3/2}$ steps at the transition, and $N$ steps when hot.
    tolerance_reason: Corrections of order $1/\sqrt N$; a fifth of the gap between the two exponents.
  own-rates:
    place: Sec. III A 3
    statement: With rates $1/H_\ell(0)$, every weight is learned in a number of steps that does not grow with $N$.
    tolerance_reason: Whole numbers, from exact descent.
  critical-window:
    place: Sec. III A 3, footnote
    statement: The rate is $N^{-3/2} f(\sqrt N \Delta T)$, where $f$ grows linearly, so the critical window is $1/\sqrt N$ wide.
    note: The paper scales $f(0)$ to 1; with $\eta = 1/H_N(0)$ it is $1/\langle x^2 \rangle$.
    tolerance_reason: Corrections of relative size $\Delta T$, which reaches 0.1 at $N$ = 10 000.
  cold-rate:
    statement: The rate $N^{-3/2}$ is unstable below the transition.
    tolerance_reason: Gradient descent is stable only while $\eta H < 2$.
