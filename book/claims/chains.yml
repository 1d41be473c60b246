settings:
  n_small: 20
  n: 200
  beta: 1.1
  targets: [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45]
  runs: 50000
  training_steps: [10, 30, 100, 400]
  comparison_runs: 20000
claims:
  local-kernel:
    place: Sec. III B 1
    statement: Metropolis steps form a chain in $m$ that moves by $2/N$ at a time and keeps the Gibbs law.
    verdict: reproduced with a caveat
    note: The second printed case should lead to $m + 2/N$.
    tolerance_reason: Rounding.
  local-balance:
    place: Sec. III B 1
    statement: In a large system, steps up and down balance where $m = \tanh \beta m$.
    tolerance_reason: The lattice spacing $2/N$, plus a correction of order $1/N$.
  global-kernel:
    place: Sec. III B 2
    statement: The printed formula is the transition matrix of the global move.
    verdict: not reproduced
    note: As printed, its chances add up to more than 1. The figures use the right kernel, so no result changes.
    tolerance_reason: Rounding.
  linear-system:
    place: Sec. III B
    statement: First-passage times solve $(1 - Q)\,\tau = 1$, which for single local steps reduces to one pass over the states.
    tolerance_reason: Rounding.
  long-times:
    statement: The longest times behind Fig. 8 are beyond the reach of inverting $1 - Q$ in double precision.
    tolerance_reason: No digit is left once the time exceeds the inverse of the machine epsilon.
  fig7-agrees:
    place: Fig. 7
    statement: The analytic first-passage times agree with simulations of real spins.
    tolerance_reason: 4.5 standard errors, plus 0.5% because the chain in $m$ is an approximation.
  fig7-values:
    place: Fig. 7
    statement: The analytic times agree with the authors' published values.
    tolerance_reason: The accuracy of the values that we quote from the authors' repository, commit 32d39de.
  chain-approximate:
    statement: With a half-trained network, real spins are a few percent slower than the chain in $m$, for global moves alone and for a signed target.
    tolerance_reason: Three standard errors to show that there is a gap, and 10% as the most that we would call a few.
