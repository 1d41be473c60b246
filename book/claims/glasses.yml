settings: {beta: 3.0, runs: 4, budget: 60000, pilots: [2, 1], instances: 6}
claims:
  chessboard-bug:
    statement: >-
      Chessboard updates of the ferromagnet at $\beta = 0.4$ pass `score_samples` on a torus of side 8. On side 9 they fail,
      on a pair of neighbours across the seam, though their mean energy is right to 3%.
    tolerance_reason: The test's own rate of false alarms. The energy's bound is over 4 standard errors away.
  variational-collapse:
    statement: >-
      On Edwards-Anderson glasses of side 6 at $\beta = 3$, a one-layer network trained variationally for 120 steps at that
      temperature loses on average over a quarter of the Gibbs weight, and the flip symmetry does not prevent losses. Its
      $\log Z$ can be too low by many error bars.
    tolerance_reason: The bounds allow for several runs that find the main state, as an occasional one does.
  annealing-mends:
    statement: >-
      On the same glasses and at the same cost to 5%, both variational training with an annealed $\beta$ and Global
      Annealing typically lose under 5% of the weight, and get $\log Z$ to 0.1.
    tolerance_reason: Medians over the runs.
  glass-tuning:
    statement: >-
      On the pilot glasses, halving or doubling one setting of a contestant multiplies its worth by less than 1.5, on average
      over all such changes.
    note: >-
      The search for the settings is not on the page. This check uses three instances, and does not show that any one setting
      is the best. The ten sweeps of the start and the two quasi-Newton steps of each fit are not varied.
    tolerance_reason: The bound lies over 4 standard errors above the usual mean.
  glass-contest:
    statement: >-
      On six open Edwards-Anderson glasses of side 12 at $\beta = 3$, with 60 000 passes each, training included, Global Annealing
      with sweeps estimates the pair correlations better than parallel tempering and both forms of population annealing do.
      On six of side 8, its lead over tempering and refined population annealing, if any, is below a factor of 5 in mean square
      error. Over both sizes, each of the three rivals beats plain annealing by over 3.
    note: >-
      The factors are geometric means over instances, and at side 8 over the two rivals too. The seed changes the runs, not the
      instances. A pass of the network takes longer than a sweep.
    tolerance_reason: >-
      Each bound lies about 4 standard errors or more from the usual ratio. The cost of a fit is known only afterwards, so the
      passes may differ by 6%.
  glass-sweeps:
    statement: >-
      In that contest, at side 12, Global Annealing with no local moves at all has over 20 times the mean square error, and
      loses to population annealing. Ten sweeps at the start mend most of that. At side 8, a sweep after each global
      move lowers the error further by less than a factor of 3, if at all.
    note: >-
      The factors are geometric means over instances. The authors' follow-up finds local moves essential in
      optimization, which we do not test.
    tolerance_reason: Each bound lies over 4 standard errors from the usual ratio.
  glass-seconds:
    statement: >-
      In that contest, six times the passes bring the mean square error of population annealing below 4 times that of Global
      Annealing, as a geometric mean over both sizes.
    note: The page measures the seconds of both. They depend on the machine, and are not checked.
    tolerance_reason: Each bound lies about 4 standard errors or more from the usual ratio.
  glass-free-energy:
    statement: >-
      In that contest, the median error of $\log Z$ is below 0.2 for Global Annealing with sweeps.
    tolerance_reason: Medians over the instances of both sizes.
