settings:
  sizes: [20, 100, 700, 3000, 10000, 30000, 100000]
  steps_b: [0.5, 1, 1.5, 2, 2.5, 3]
  sweep_sizes: [100, 1000, 10000, 100000]
  training_sizes: [100, 1000, 10000, 30000]
claims:
  collapse-drifts:
    statement: The step from which a sweep pays rises with size. At $b = 2$ it stops paying between 30 000 and 100 000 spins.
    tolerance_reason: Inequalities between exact numbers.
  gaussian-limit:
    statement: The best network's $m N^{1/4}$ becomes a Gaussian, with the variance of the critical Gibbs law.
    tolerance_reason: Extrapolating must bring us at least a quarter closer to the limit than the largest system is.
  ratio-tends-to-two:
    statement: At fixed $b$, $\tau_M$ tends to that of the limiting chain, and $R$ tends to 2.
    tolerance_reason: Extrapolating must close three quarters of the gap in $R$. For the time, $N^{-1/4}$ at the largest size.
  best-sweeps:
    statement: With a perfect network, the best number of sweeps per move stays small, and at $b = 2$ falls to zero.
    tolerance_reason: Whole numbers, from exact costs.
  sweeps-still-help:
    statement: With training at the paper's rate paid for, mixed moves beat global moves alone at every size up to 30 000.
    tolerance_reason: An inequality between exact numbers.
  network-still-wins:
    statement: For a signed target the network beats local moves at every size up to 30 000, after a few $\sqrt N$ training steps.
    tolerance_reason: The training times that we try are a factor of 2 apart.
  quick-training:
    statement: With a rate for each weight, sweeps do not pay at $b = 0.5$, and the gain over local moves grows nearly as $\sqrt N$.
    tolerance_reason: Corrections of order $N^{-1/4}$, as the sweeps' help fades.
