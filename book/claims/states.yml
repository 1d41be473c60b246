settings:
  beta: 1.5
  tilt: 0.8
  sizes: [50, 100, 200, 400, 800]
  n_duel: 800
  n_large: 500
  contest_sizes: [50, 100, 200]
  population: 1000
  accuracy: 0.1
  largest_budget: 200
claims:
  field-lag:
    statement: >-
      In a field $h = 0.8/N$ the states have the ratio $e^{2\beta N h m^*}$. For 201 spins cooled to $\beta = 1.5$, local
      moves miss the positive share by more than 0.15, even with 100 sweeps at each of 21 temperatures.
    tolerance_reason: Corrections of order $1/N$ to the ratio. The shares are exact.
  field-times:
    statement: >-
      In that field, at $\beta = 1.5$ and for 50 to 400 spins, sweeps relax in a time exponential in $N$. With a free flip of
      all spins they relax within a factor of 1.5 of the passes that the best network needs, alone or with sweeps.
    note: The network has the best weights for $\beta - 1/\sqrt N$, and its training is not counted.
    tolerance_reason: The times are those of the chain in $m$. The prefactor of the exponential drifts with $N$.
  first-order:
    statement: At $p = 3$, the free energy gives the transition, the jump of $m$ and the barrier of the exact law.
    tolerance_reason: Corrections of order $\log N / N$, at $N$ = 100 000.
  first-order-times:
    statement: >-
      At the transition of $p = 3$, sweeps cross to the ordered state in a time $e^{N \Delta\phi}$. In the chain in $m$, with the
      best network and 200 to 800 spins, global moves need about $N^{1.4}$ and mixed moves $N^{1.3}$.
    note: Those weights come from the exact law. The exponents are measured over that range, and not derived.
    tolerance_reason: 1% for the drift of the prefactor; the exponents are rounded to one decimal.
  first-order-chain:
    statement: >-
      There, real spins with mixed moves are about 15% slower than the chain, on average over 100, 200 and 400 spins. With
      global moves alone they are more than 20% slower at 200 spins.
    tolerance_reason: 4.5 standard errors, and 0.03 for the rounding of 15%.
  rivals-by-hand:
    statement: >-
      The population annealing and parallel tempering of this page, and the library's, reach the Gibbs law of 30 spins at
      $p = 3$, and the library counts passes as the contest does.
    tolerance_reason: >-
      Tempering's ladders are independent, and exact draws exceed its bound once in 10 000 times. Annealing's copies are not,
      and we allow about five times the spread between its runs.
  silent-failure:
    statement: >-
      Cooled from $\beta = 1$ to 2.2 with 500 spins at $p = 3$, all three samplers miss the ordered state and give no warning.
      Both annealers return the $\log Z$ of the disordered state, which is too low by more than 25.
    tolerance_reason: Six error bars, and 0.01 for the tail of the weights.
  second-run:
    statement: A second run from all spins up reveals the failure, and the sum of the two values of $Z$ is right.
    tolerance_reason: About five error bars of the ordered run.
  both-states:
    statement: >-
      A network fitted once to 500 configurations, half in each state, takes 500 spins to the right shares on both sides of the
      transition, to within 0.13 in 250 mixed moves.
    tolerance_reason: The sampling error is 0.02, and a few hundredths of the start remain.
  contest-mirror:
    statement: >-
      On the Curie-Weiss model, and in a field with the flip, the better of plain and population annealing costs less than Global
      Annealing, for 50 to 200 spins.
    note: >-
      In all contests the task is 1000 configurations within 0.1 of the signed law of $m$. Every method is tuned on a pilot and
      measured on real spins, and the cost is in passes, training included.
    tolerance_reason: We compare the geometric mean over sizes, since budgets rise in steps of a quarter.
  contest-field:
    statement: >-
      In a field $h = 0.8/N$ without the flip, Global Annealing is over four times cheaper than plain annealing and parallel
      tempering with even ladders, at 100 and 200 spins. Population annealing costs less than 1.5 times as much as Global
      Annealing, at two or more of the sizes 50, 100 and 200.
    tolerance_reason: >-
      A miss counts as the largest budget. The cost of population annealing varies twofold between seeds, so we take the median
      over sizes.
  contest-blind:
    statement: >-
      At $p = 3$, from coins and never colder than the target, population annealing is the cheapest at 50 spins. At 200 spins all
      four methods miss within 200 passes.
    note: A quench far below the target does find the ordered state of this model, as the first exercise shows.
    tolerance_reason: The comparison is between measured costs, and the miss is against the accuracy.
  contest-told:
    statement: >-
      At $p = 3$ with 200 spins and a start that holds both states, Global Annealing succeeds within 200 passes, and plain
      annealing, population annealing and parallel tempering do not. Population annealing from both ends costs less than half as
      much as Global Annealing.
    note: Annealing from both ends also uses that each state can be followed to a temperature at which its $Z$ is known.
    tolerance_reason: The comparison is between measured costs, and the miss is against the accuracy.
  contest-settings:
    statement: >-
      At 200 spins, no setting that succeeds lies at an arbitrary upper end of its grid.
    note: The other ends are natural limits, such as one temperature, a start at $\beta = 0$, or no sweeps. Smaller sizes are not checked.
    tolerance_reason: None is needed.
  contest-loop:
    statement: The contest's own Global Annealing takes 100 spins in the field to the exact law of $m$, from coins.
    tolerance_reason: Exact draws exceed the bound once in 10 000 times.
  contest-large:
    statement: >-
      In a field $h = 0.8/N$ without the flip, with 800 spins, Global Annealing comes within 0.1 of the law of $m$ in 28 passes.
      Population annealing with a bent ladder does so in at least a quarter of its runs, and in most of them with 56 passes. With
      10 passes it mostly fails.
    note: >-
      The ladder and the network's settings are fixed, and not tuned by this page. The network's mean distance at 28 passes is
      usually the smaller, but so few runs cannot resolve that for every seed.
    tolerance_reason: The distance of population annealing has a heavy tail, so we test its quantiles.
  contest-free-training:
    statement: >-
      With free training, Global Annealing in a field with 200 spins costs within a factor of two of plain annealing on the
      Curie-Weiss model.
    tolerance_reason: Budgets rise in steps of a quarter.
