settings:
  n: 200
  beta_start: 0.5
  beta_end: 2.0
  b: 0.5
  population: 4000
  global_steps: 4
  contest_population: 1000
  costs: [8, 12, 16, 24]
  repeats: 6
claims:
  annealing-by-hand:
    statement: >-
      The loop typed in this chapter reaches equilibrium, and its importance ratios give $\log Z$.
    tolerance_reason: >-
      The Dvoretzky-Kiefer-Wolfowitz bound, which exact samples break in one run out of 10 000;
      4.5 standard errors.
  newton-prior:
    statement: >-
      Newton's steps find the optimal weights, and the prior gives an unseen disagreement the
      probability $1/(2K + 2)$.
    tolerance_reason: >-
      Rounding for the weights; the point at which the library's fit stops for the probability.
  run-equilibrium:
    statement: >-
      A whole run on 200 spins, with four mixed moves at each spacing of $b = 0.5$ and a network
      that learns from the population alone, stays at equilibrium through the transition.
    tolerance_reason: >-
      The Dvoretzky-Kiefer-Wolfowitz bound, which exact samples break in one run out of 10 000.
  run-free-energy:
    statement: The run finds $\log Z$ at every temperature, with error bars of the right size.
    tolerance_reason: >-
      About four times the largest error bar; and four standard errors of a root mean square over
      44 values.
  contest-quick:
    statement: >-
      For 200 spins, 64 passes and one Newton step at each temperature, sweeps change the final
      distance by less than 0.04 at a spacing of $b = 0.5$. At $b = 4$ they bring it from above 0.5
      to below 0.1.
    tolerance_reason: >-
      Four standard errors of a difference between two means of six runs; 0.1 is four times the
      distance of an exact sample.
  contest-best:
    statement: >-
      For 200 spins cooled into either state, with the best plan tried for each kind of move,
      local moves beat mixed ones at 8 and 12 passes, and are within 0.04 of them at 24. Mixed
      moves beat global ones from 8 to 24 passes.
    note: >-
      The check also tries the best mixed plans in the paper's order, with the global move before
      the sweep.
    tolerance_reason: >-
      A lead must exceed 0.03, about three standard errors of a difference between two means of six
      runs.
  contest-tuning:
    statement: >-
      For 200 spins and 24 passes, local moves do better in a quench than over 8 temperatures.
      Global moves do better in a quench than over 2, 4 or 8, if the network is retrained during it.
    tolerance_reason: >-
      These are single runs of the pilot, which scatter by a few hundredths, so a lead must exceed
      0.1.
  one-state:
    statement: >-
      From a start in one state of 200 spins, 16 sweeps at the same temperature do not restore the
      balance. The network comes within 0.1 of equilibrium in 8 passes, and within 0.07 in 16. So
      does reheating, if the cooling that follows starts with one or two very cold sweeps.
    tolerance_reason: >-
      An exact sample's distance is about 0.025, and the pilot may pick a plan a few hundredths
      worse than the best. A population wholly in one state is at 0.5.
