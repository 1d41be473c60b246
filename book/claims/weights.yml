settings: {n_small: 20, sizes: [20, 50, 100, 200, 350, 500, 700], beta: 1.0, n: 100}
claims:
  lost-state:
    statement: >-
      At $\beta = 1.5$, independent coins that imitate one state have a variational divergence that
      does not grow with $N$, and a divergence $\mathrm{KL}(P \Vert q)$ that grows by $\beta m^{*2}$
      per spin.
    note: >-
      The first is $\log 2$ for the lost state, plus a little because the coins' peak is too narrow.
    tolerance_reason: Corrections of order $1/N$.
  weights-equation:
    place: Sec. III A 1
    statement: >-
      Each optimal weight solves an equation with one integral and one sum. The code on this page
      finds the same weights.
    tolerance_reason: The accuracy of the quadrature and of the root finder.
  weights-tied:
    place: Sec. II C
    statement: Because the model treats all spins alike, the weights of each coin can be tied.
    note: We check that the best tied weights are also the best of all untied ones.
    tolerance_reason: Rounding.
  fig1-values:
    place: Fig. 1
    statement: The curves pass through the authors' published values.
    verdict: reproduced with a caveat
    note: Their figure shows $J^*_\ell/\beta$, as ours does; its caption has $J^*_\ell/\ell$.
    tolerance_reason: The eight digits that we quote from the authors' repository, commit 32d39de.
  infinite-size:
    place: Sec. III A 2
    statement: >-
      As $N \to \infty$ the weights tend to those of Fig. 1b, which vanish for $\beta \leq 1$.
    tolerance_reason: >-
      Corrections of order $\ell/N$, with a coefficient of up to 5; and no weight can be much above
      $c_N \sim 1/\sqrt N$.
  approximation-integral:
    place: Sec. III A 2 and 3
    statement: >-
      The small-weight approximation, given as a ratio of integrals, equals
      $c_N/[1 + (\ell - 2) c_N]$.
    tolerance_reason: The accuracy of the quadrature.
  fig2-improves:
    place: Fig. 2
    statement: >-
      At the transition the approximate weights lie just under the exact ones, and come closer as
      $N$ grows.
    tolerance_reason: >-
      The first term dropped from the $\tanh$ is of relative order $1/\sqrt N$. The next one shifts
      the exponent by up to $2/\sqrt N$.
  fig2-values:
    place: Fig. 2
    statement: The exact weights agree with the authors' published values.
    tolerance_reason: The eight digits that we quote from the authors' repository, commit 32d39de.
  adequate:
    place: Sec. II C
    statement: The shallow MADE is not exact, but up to 400 spins it is good enough for this model.
    verdict: reproduced with a caveat
    note: >-
      Below the transition its error grows slowly with size. At $\beta = 1.1$ it has passed one nat
      at 3200 spins.
    tolerance_reason: We take good enough to mean less than one nat for the whole configuration.
