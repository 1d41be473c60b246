settings: {n: 200, sizes: [20, 50, 100, 200, 500, 1000], beta_hot: 0.5, beta_cold: 1.3}
claims:
  transition:
    place: Sec. II A
    statement: The model orders below $T_c = 1$, with a magnetization that solves $m^* = \tanh \beta m^*$.
    tolerance_reason: $2/\sqrt N$, the size of the fluctuations of $m$ away from the transition; and the width of the critical window.
  correlation-integral:
    place: Sec. III A 3
    statement: $c_N$ is a ratio of two integrals over one auxiliary field.
    tolerance_reason: The accuracy of the quadrature.
  correlation-critical:
    place: Sec. III A 3
    statement: At the transition, $c_N$ falls as $1/\sqrt N$.
    tolerance_reason: The next term is smaller by about $1/\sqrt N$; we allow three times that.
  correlation-hot:
    place: Sec. III A 3
    statement: Away from the transition, $c_N$ falls as $1/N$.
    verdict: reproduced with a caveat
    note: This holds for $T > 1$. The text has $T < 1$, a misprint, since there $c_N$ tends to $m^{*2}$.
    tolerance_reason: The next terms are of relative order $1/N$, with coefficients below 100.
  energy-change:
    place: Sec. II B 1
    statement: A flip changes the energy by $2(\sigma_i m - 1/N)$.
    tolerance_reason: Rounding.
  critical-slowing:
    place: Sec. III A 3
    statement: Metropolis is slower by a factor $\sqrt N$ at the transition than above it.
    tolerance_reason: Corrections of order $1/\sqrt N$; a tenth of the gap between the two exponents.
  trapping:
    place: Secs. II B 1 and IV C
    statement: Below the transition, Metropolis needs a time exponential in $N$ to change state.
    tolerance_reason: The prefactor still drifts with $N$; 2% allows it a factor of 1.5.
