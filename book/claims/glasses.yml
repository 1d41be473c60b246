settings: {beta: 3.0, runs: 4, budget: 60000, pilots: [2, 1], instances: 6}
claims:
  chessboard-bug:
    statement: >-
      Chessboard updates of the ferromagnet at $\beta = 0.4$ pass `score_samples` on a torus of side 8. On side 9 they fail,
      on a pair of neighbours across the seam, though their mean energy is right to 3%.
    tolerance_reason: The test's own rate of false alarms. The energy's bound is over 5 standard errors away.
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
      On the pilot glasses, halving or doubling one setting of a contestant gains nothing beyond the noise, on average or singly.
    note: >-
      The page repeats only the last step of the search, on few instances. It would not notice a gain of a factor of three
      from one setting. The ten sweeps of the network's start and the two quasi-Newton steps of each fit are not varied here.
    tolerance_reason: About 4 standard errors for the mean, and 4.5 for a single change, from the scatter of all the runs.
  glass-contest:
    statement: >-
      On open Edwards-Anderson glasses of sides 8 and 12 at $\beta = 3$, with 60 000 passes each, training included, Global Annealing
      with sweeps estimates the pair correlations better than population annealing and parallel tempering do, by over 1.5
      in mean square error. Both of those beat plain annealing by over 3.
    note: The factors are geometric means over the instances of both sizes. A pass of the network takes longer than a sweep.
    tolerance_reason: The bounds lie about 3 standard errors or more below the usual ratios. The cost of a fit is known only afterwards, so the passes may differ by 6%.
  glass-sweeps:
    statement: >-
      In that contest, at side 12, Global Annealing with no local moves at all has over 20 times the mean square error, and
      loses to population annealing. Ten sweeps at the start mend most of that. A sweep after each global move lowers the error
      further at side 12, and by less than a factor of 2.5, if at all, at side 8.
    note: >-
      The factors are geometric means over instances. The authors' follow-up finds local moves essential in
      optimization, which we do not test.
    tolerance_reason: The bounds lie about 3 standard errors or more from the usual ratios.
  glass-seconds:
    statement: >-
      In that contest, six times the passes narrow population annealing's gap to Global Annealing. At side 8 they bring its mean
      square error below 2.5 times that of the network.
    note: The page measures the seconds of both. They depend on the machine, and are not checked.
    tolerance_reason: The bound lies about 3 standard errors or more from the usual ratio.
  glass-free-energy:
    statement: >-
      In that contest, the median error of $\log Z$ is below 0.2 for Global Annealing with sweeps, and smaller than that of population annealing.
    tolerance_reason: Medians over the instances of both sizes.
