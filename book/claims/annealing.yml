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
  contest-sweeps:
    statement: Over a whole run at equal cost, adding sweeps beats global moves alone.
    tolerance_reason: Three standard errors over the seeds.
  contest-local:
    statement: From a symmetric start, local moves alone beat both strategies that use a network.
    tolerance_reason: Three standard errors over the seeds.
  contest-tuning:
    statement: Global moves alone need small steps and enough training; with sweeps, the step hardly matters.
    tolerance_reason: Three standard errors over the seeds; and twice the distance of an exact sample.
  one-state:
    statement: From a start in one state, only the network restores the balance.
    tolerance_reason: 4.5 standard errors of a fair coin.
