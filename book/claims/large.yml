settings:
  sizes: [20, 100, 700, 3000, 10000, 20000, 50000]
  spacings: [0.5, 1, 1.5, 2, 2.5]
  training_sizes: [100, 1000, 10000]
  data_sizes: [125, 350, 1000]
  few: 100
  fits: 8
  timed_fits: 6
  walkers: 25
claims:
  collapse-drifts:
    statement: >-
      With optimal weights and either state as the target, the smallest spacing $b$ at which a sweep
      pays rises over our four sizes from 100 to 10 000. At $b = 2$ a sweep stops paying between
      20 000 and 50 000 spins.
    tolerance_reason: Inequalities between exact numbers.
  gaussian-limit:
    statement: >-
      Extrapolated from up to 50 000 spins at $\beta = 1$, the best shallow network's $m N^{1/4}$
      has a Gaussian's kurtosis, and the variance of the Gibbs distribution.
    tolerance_reason: The change in the extrapolation when the largest size is left out.
  ratio-tends-to-two:
    statement: >-
      With optimal weights and at fixed $b$, the time of global moves tends to that of Gaussian
      proposals, and $R$ tends to 2.
    note: >-
      The check extrapolates from up to 50 000 spins: the time at $b$ = 0.5 and 1, and $R$ at
      $b$ = 2 as well.
    tolerance_reason: >-
      Extrapolating must close three quarters of the gap in $R$. For the time, less than the leading
      correction $c_N \log(N c_N)$ at the largest size.
  sweeps-still-help:
    statement: >-
      With unlimited data and linearized training at the paper's rate paid for, mixed moves beat
      global moves alone at $b = 0.5$, for 100, 1000 and 10 000 spins.
    tolerance_reason: An inequality between exact numbers.
  network-still-wins:
    statement: >-
      With the same training, mixed moves beat sweeps alone to a given state at $b = 2$, for 100,
      1000 and 10 000 spins. The best training tried lasts $2\sqrt N$ or $4\sqrt N$ steps.
    tolerance_reason: The training times that we try are a factor of 2 apart.
  quick-training:
    statement: >-
      With unlimited data and a rate for each weight, the gain over sweeps alone to a given state at
      $b = 2$ grows with $N$. From 100 to 30 000 spins its exponent rises, to within 0.1 of $1/2$.
    note: With a fixed number of samples the gain shrinks.
    tolerance_reason: Corrections of order $N^{-1/4}$, as the sweeps' help fades.
  fitting-cost:
    statement: >-
      For 1000 spins at $\beta = 1$ and $K$ from 150 to 800 samples, fitting the shallow MADE adds
      $N/2K$ to its KL divergence, to within 15%.
    tolerance_reason: >-
      Several standard errors of a mean of eight fits, with room for corrections of order $1/K$.
  population-grows:
    statement: >-
      On real spins at $\beta = 1$, from 125 to 1000 spins, the population that keeps the acceptance
      of a fitted shallow MADE at one third grows in proportion to $N$. For 350 and 1000 spins,
      a noise of variance $(N/K)\, m^2/c_N$ in $\log q$ predicts the mean acceptance to within 0.05.
    note: This is the usual cost of fitting $N$ parameters.
    tolerance_reason: >-
      Set on a pilot run. For each quantity, the shortfall of small systems plus about four standard
      errors.
  gain-needs-data:
    statement: >-
      From 125 to 1000 spins, the gain per configuration over sweeps alone grows if $K = N$, and
      shrinks if $K = 100$. This is on real spins, to a given state at $b = 2$, with the training
      steps charged and the samples given.
    tolerance_reason: Inequalities, which pilot runs met by three to six standard errors.
  chain-fails:
    statement: >-
      With 1000 weights fitted to 100 samples, real spins take over three times as long as the chain
      in $m$ says, for mixed moves to a given state at $b = 2$. The library warns of it.
    tolerance_reason: >-
      The threshold is about half of the factor in a pilot run, and several standard errors
      below it.
