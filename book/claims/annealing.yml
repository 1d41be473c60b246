settings:
  n: 200
  beta_start: 0.5
  beta_end: 2.0
  b: 0.5
  population: 10000
  global_steps: 5
  contest_population: 1000
  costs: [8, 12, 16, 24]
  repeats: 6
claims:
  annealing-by-hand:
    statement: The loop typed in this chapter reaches equilibrium, and its importance weights give $\log Z$.
    tolerance_reason: The Dvoretzky-Kiefer-Wolfowitz bound, which exact samples break in one run out of 10 000; 4.5 standard errors.
  newton-prior:
    statement: Newton's steps find the optimal weights, and the prior gives an unseen disagreement the probability $1/(2K + 2)$.
    tolerance_reason: Rounding for the weights; the point at which the library's fit stops for the probability.
  run-equilibrium:
    statement: A full run, with a network that learns from the population alone, stays at equilibrium through the transition.
    tolerance_reason: The Dvoretzky-Kiefer-Wolfowitz bound, which exact samples break in one run out of 10 000.
  run-free-energy:
    statement: The run finds $\log Z$ at every temperature, with honest error bars.
    tolerance_reason: Several times the largest error bar; and four standard errors of a root mean square over 44 values.
  contest-slow:
    statement: >-
      For 200 spins, an unsigned target and cautious descent, with each strategy tuned on the chapter's grid, local moves beat mixed ones at
      costs of 8 to 16, and mixed moves beat global ones at costs of 8 to 24.
    note: >-
      Every plan spends its budget exactly. Global moves alone stay so far from equilibrium at these costs that their
      best setting means nothing.
    tolerance_reason: A lead must exceed 0.03, about three standard errors of a difference between two means of six runs.
  contest-best:
    statement: >-
      With Newton's steps, on the same grid, the order is the same at costs of 8 and 12. At a cost of 24, mixed moves are within 0.04 of
      local ones, and global moves alone still trail.
    note: The check also tries the winning mixed plans in the paper's order, with the global move before the sweep.
    tolerance_reason: A lead must exceed 0.03, about three standard errors of a difference between two means of six runs.
  contest-tuning:
    statement: >-
      At a cost of 24, a quench beats a ramp for local moves, and also for global moves with Newton's steps, provided
      that the network is retrained on the way.
    note: No winner that matters lies on an edge of the grid, other than a single round, no training, or no room for more.
    tolerance_reason: These are single runs of the pilot, which scatter by a few hundredths, so a lead must exceed 0.1.
  contest-off-grid:
    statement: >-
      For 200 spins at a cost of 12, sweeps followed by two Newton steps and three global moves come within 0.04 of a
      plain quench. At costs of 8 and 12, sweeps that begin with one at $\beta = 10$ beat both.
    tolerance_reason: A tie is within four standard errors of a difference between two means of six runs, and a lead exceeds three.
  contest-quick:
    statement: >-
      On a ramp with Newton's steps at a cost of 64, sweeps change the distance by less than 0.04 at $b = 0.5$, and are
      needed at $b = 4$.
    tolerance_reason: Four standard errors of a difference between two means of six runs; 0.1 is four times an exact sample's distance.
  one-state:
    statement: >-
      From a start in one state, sweeps at the same temperature do not restore the balance at a cost of 16. The network
      and reheating with an overshoot both come within 0.1 of equilibrium at a cost of 8, and within 0.07 at 16.
    tolerance_reason: An exact sample's distance is about 0.025, and the pilot may pick a plan a few hundredths worse than the best.
