settings:
  n: 200
  beta_start: 0.5
  beta_end: 2.0
  b: 0.5
  population: 10000
  global_steps: 5
  contest_population: 1000
  budget: 128
  repeats: 6
claims:
  run-equilibrium:
    statement: A full run, with a network that learns from the population alone, stays at equilibrium through the transition.
    tolerance_reason: The Dvoretzky-Kiefer-Wolfowitz bound, which exact samples break in one run out of 10 000.
  run-free-energy:
    statement: The run finds $\log Z$ at every temperature, with honest error bars.
    tolerance_reason: Several times the largest error bar; and four standard errors of a root mean square over 44 values.
  contest-slow:
    statement: With slow training, local moves alone win a whole run at equal cost, and mixed moves beat global ones.
    tolerance_reason: Three standard errors over the seeds.
  contest-tuning:
    statement: Global moves alone then need small steps and the right share of training.
    tolerance_reason: Three standard errors over the seeds; and twice the distance of an exact sample.
  contest-quick:
    statement: With quick training, sweeps gain nothing for small steps in temperature, and are still needed for large ones.
    tolerance_reason: The sign of the lead for the first part, and three standard errors over the seeds for the second.
  one-state:
    statement: From a start in one state, the network restores the balance and local moves do not.
    tolerance_reason: 4.5 standard errors of a fair coin.
