settings:
  n_small: 20
  n: 200
  beta: 1.1
  targets: [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45]
  runs: 50000
  training_steps: [10, 30, 100, 400]
  comparison_runs: 10000
  chain_count: 100
  chain_length: 3000
claims:
  global-move:
    place: Sec. II B 2
    statement: >-
      With the Metropolis-Hastings acceptance, global moves sample the Gibbs distribution and not
      the network's.
    tolerance_reason: 4.5 standard errors.
  local-kernel:
    place: Sec. III B 1
    statement: >-
      Metropolis attempts form a chain in $m$ that moves by $2/N$ at a time and keeps the Gibbs
      distribution.
    verdict: reproduced with a caveat
    note: The second printed case should lead to $m + 2/N$.
    tolerance_reason: Rounding.
  local-balance:
    place: Sec. III B 1
    statement: In a large system, flips up and down balance where $m = \tanh \beta m$.
    tolerance_reason: The lattice spacing $2/N$, plus a correction of order $1/N$.
  global-kernel:
    place: Sec. III B 2
    statement: The printed formula is the transition matrix of the global move.
    verdict: not reproduced
    note: >-
      We take it for a misprint, since its probabilities add up to more than 1. The paper's figures
      follow from the kernel derived here, so no result changes.
    tolerance_reason: Rounding.
  linear-system:
    place: Sec. III B
    statement: >-
      First-passage times solve $(I - Q)\,\tau = \mathbf 1$, which for single attempts reduces to a
      recursion over the values of $m$.
    tolerance_reason: Rounding.
  long-times:
    statement: >-
      The longest times behind the paper's Fig. 8 are beyond the reach of inverting $I - Q$ in
      double precision.
    tolerance_reason: >-
      No digit is left once the time exceeds the inverse of the machine epsilon. We ask only for the
      first digit.
  relaxation:
    statement: >-
      For 200 spins at $\beta = 1.1$, relaxation and signed first-passage times are within a factor
      of 10 for local moves and for an optimal network. For global moves after 30 steps of training,
      relaxation is over 10 times slower.
    tolerance_reason: >-
      An order of magnitude between the measures, and the rounding of an eigenvalue near 1.
  one-slow-mode:
    statement: >-
      For local moves on 200 spins at $\beta = 1.3$, behind a high barrier, the signed first-passage
      time equals the relaxation time, and the autocorrelation time of $m$ is twice that.
    note: This is the picture of two states in Exercise 1. That of $|m|$ is far shorter.
    tolerance_reason: >-
      Two states leave out the fluctuations within a well, which are about 1% of the variance of
      $m$.
  error-bar:
    statement: >-
      For $|m|$ under local moves on 200 spins at $\beta = 1.1$, the measured autocorrelation time
      agrees with the exact one. Error bars that include it match the scatter of the chains about
      the exact mean, and naive ones do not.
    tolerance_reason: >-
      4.5 standard errors. The time is also allowed the bias of a finite chain, and the misses 0.1
      because each error bar is itself an estimate.
  fig7-agrees:
    place: Fig. 7
    statement: The analytic first-passage times agree with simulations of real spins.
    tolerance_reason: >-
      4.5 standard errors, plus 0.5% because the chain in $m$ is an approximation. The targets share
      their runs, so each is tested by itself and none is pooled with another.
  fig7-values:
    place: Fig. 7
    statement: The analytic times agree with the authors' published values.
    tolerance_reason: >-
      The accuracy of the values that we quote from the authors' repository, commit 32d39de.
  chain-approximate:
    statement: >-
      With the smooth weights of linearized training, real spins follow the chain in $m$ to within
      10% in the three settings shown. The chain is not exact: early in training, real spins are
      slower.
    note: With weights fitted to few samples the chain [fails](large.ipynb).
    tolerance_reason: 10% is the most that we would call a few. Enumeration is exact up to rounding.
  order-noise:
    statement: >-
      For 200 spins, the order of the spins moves $\log q$ by under 0.5 with optimal weights, and by
      over 2 with weights fitted to 20 samples.
    tolerance_reason: >-
      A factor of 2 on either side of 1, the spread at which acceptances begin to suffer.
