settings: {n: 200, sizes: [20, 50, 100, 200, 500, 1000], beta_hot: 0.5, beta_cold: 1.3}
claims:
  transition:
    place: Sec. II A
    statement: >-
      The model orders below $T_c = 1$, with a magnetization that solves $m^* = \tanh \beta m^*$.
    tolerance_reason: >-
      Corrections of order $1/N$ when cold, with a coefficient of up to 5; fluctuations of order
      $1/\sqrt N$ when hot; and the width of the critical window.
  window-overlap:
    place: Sec. III A 3, footnote
    statement: >-
      The distributions of $m$ at $\beta = 1 \pm b/\sqrt N$ have an overlap that depends on $b$
      alone at large $N$, and is below 0.001 at $b = 6$. So a method that relies on that overlap
      alone cannot skip the critical window.
    note: >-
      The paper argues from the spacing of an annealing schedule. The overlap is our measure of it.
    tolerance_reason: Corrections of relative order $b^3/\sqrt N$.
  correlation-integral:
    place: Sec. III A 3
    statement: $c_N$ is a ratio of two integrals over the Hubbard-Stratonovich field.
    tolerance_reason: The accuracy of the quadrature.
  correlation-critical:
    place: Sec. III A 3
    statement: At the transition, $c_N$ falls as $1/\sqrt N$.
    tolerance_reason: The next term is smaller by about $1/\sqrt N$; we allow three times that.
  correlation-hot:
    place: Sec. III A 3
    statement: At a fixed temperature above the transition, $c_N$ falls as $1/N$.
    verdict: reproduced with a caveat
    note: >-
      This holds for $T > 1$. The text has $T < 1$, a misprint, since there $c_N$ tends to $m^{*2}$.
    tolerance_reason: The next terms are of relative order $1/N$, with coefficients below 100.
  energy-change:
    place: Sec. II B 1
    statement: A flip changes the energy by $2(\sigma_i m - 1/N)$.
    tolerance_reason: Rounding.
  metropolis-by-hand:
    statement: >-
      The Metropolis code on this page reaches the Gibbs distribution of a small magnet, and moves
      at the library's pace.
    tolerance_reason: 4.5 standard errors.
  critical-slowing:
    place: Sec. III A 3
    statement: Metropolis is slower by a factor $\sqrt N$ at the transition than above it.
    tolerance_reason: >-
      We extrapolate the correction of order $N^{-1/4}$ away. What is left is of order $1/\sqrt N$.
  trapping:
    place: Secs. II B 1 and IV C
    statement: Below the transition, Metropolis needs a time exponential in $N$ to change state.
    tolerance_reason: The prefactor still drifts with $N$; 2% allows it a factor of 1.5.
