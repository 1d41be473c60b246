settings:
  sizes: [20, 100, 700, 3000, 10000, 30000, 100000]
  steps_b: [0.5, 1, 1.5, 2, 2.5, 3]
  sweep_sizes: [100, 1000, 10000, 100000]
  training_sizes: [100, 1000, 10000, 30000]
  noise_sizes: [125, 500, 2000]
  data_sizes: [100, 200, 500, 1000]
  fits: 8
  walkers: 25
claims:
  collapse-drifts:
    statement: >-
      With optimal weights, the step from which a sweep pays rises over our six sizes from 100 to 100 000. At $b = 2$ it
      stops paying between 30 000 and 100 000 spins if either state will do, and between 10 000 and 30 000 for a given state.
    tolerance_reason: Inequalities between exact numbers.
  gaussian-limit:
    statement: The best network's $m N^{1/4}$ takes on a Gaussian's kurtosis, and the variance of the critical Gibbs law.
    tolerance_reason: The change in the extrapolation when the largest size is left out.
  ratio-tends-to-two:
    statement: With optimal weights and at fixed $b$, $\tau_M$ tends to that of the limiting chain, and $R$ tends to 2.
    tolerance_reason: Extrapolating must close three quarters of the gap in $R$. For the time, $\epsilon$ at the largest size.
  best-sweeps:
    statement: >-
      With optimal weights and either state as the target, the best number of sweeps per move is at most 2 at $b = 2$ and 3,
      and at $b = 2$ falls to zero. At $b = 6$ it grows, from 2 for 100 spins to 4 for 30 000.
    tolerance_reason: Whole numbers, from exact costs.
  sweeps-still-help:
    statement: >-
      With unlimited data and linearized training at the paper's rate paid for, mixed moves beat global moves alone at
      $b = 0.5$, at each of four sizes up to 30 000.
    tolerance_reason: An inequality between exact numbers.
  network-still-wins:
    statement: >-
      With the same training, the network beats sweeps alone to a signed target at $b = 2$, at each of four sizes up to
      30 000, after a few $\sqrt N$ steps.
    tolerance_reason: The training times that we try are a factor of 2 apart.
  quick-training:
    statement: >-
      With unlimited data and a rate for each weight, sweeps do not pay at $b = 0.5$. At $b = 2$ the gain over sweeps alone
      to a signed target grows as a power of $N$, whose exponent rises with size to within 0.1 of $1/2$.
    note: With a fixed number of samples it does not.
    tolerance_reason: Corrections of order $N^{-1/4}$, as the sweeps' help fades.
  chain-fails:
    statement: >-
      With 1000 weights fitted to 100 samples, real spins take over three times as long as the chain in $m$ says, for mixed
      moves to a signed target at $b = 2$. The library warns of it.
    tolerance_reason: The threshold is about half of the factor in a pilot run, and many standard errors below it.
  population-grows:
    statement: >-
      On real spins at $\beta = 1$, from 125 to 2000 spins, the population that keeps the acceptance of a fitted shallow MADE
      at one third grows in proportion to $N$. The acceptance follows from a noise of variance $(N/K)\, m^2/c_N$ in $\log q$.
    tolerance_reason: Set on a pilot run. For each quantity, the shortfall of small systems plus about four standard errors.
  noisy-chain:
    statement: >-
      With that noise, the chain in $m$ gives the time of mixed moves on real spins to within 20% on average, for 100 to 1000
      spins, $K/N$ from 0.1 to 1, and a signed target at $b = 2$.
    tolerance_reason: Set on a pilot run, where real spins were 6% faster than the theory. The rest is about four standard errors.
  gain-needs-data:
    statement: >-
      From 100 to 1000 spins, the gain per configuration over sweeps alone grows if $K = N$, and shrinks if $K = 100$. This is
      on real spins, to a signed target at $b = 2$, with the training steps charged and the samples given.
    tolerance_reason: Inequalities, which a pilot run met by more than five standard errors.
