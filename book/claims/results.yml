settings:
  sizes: [20, 50, 100, 200, 350, 500, 700]
  largest_target: 0.9
  b_small: 0.5
  b_large: 2.0
  longest_training: 500
  n: 200
claims:
  global-wait:
    statement: >-
      For 200 spins and optimal weights, $\tau_M$ is within 10% of the wait for an offer in the
      target, and about twice as long for a signed target.
    tolerance_reason: >-
      Some offers in the target are refused, and more so once the walker has found the wrong well.
  ratio-two:
    place: Fig. 8a
    statement: $R$ tends to 2 as the spacing vanishes.
    tolerance_reason: The nearest target is $2/N$, not 0, and a few runs miss it on the first move.
  crossover-moves:
    place: Fig. 8a
    statement: Larger systems need local moves from a smaller $\Delta\beta$.
    tolerance_reason: An inequality between exact numbers.
  fig8-collapse:
    place: Fig. 8b
    statement: The curves show a scaling collapse against $b = \Delta\beta \sqrt N$.
    verdict: reproduced with a caveat
    note: It holds over these sizes, but the curves [drift apart in larger systems](large.ipynb).
    tolerance_reason: An eighth of the range of $R$, about what still looks like one curve.
  small-steps:
    place: Sec. IV A
    statement: With perfect training and small $b$, local moves do not pay.
    tolerance_reason: An inequality between exact numbers.
  large-steps:
    place: Sec. IV A
    statement: From $b \approx 1.5$, local moves pay.
    verdict: reproduced with a caveat
    note: This holds at the paper's sizes. The threshold [rises with size](large.ipynb).
    tolerance_reason: We read the threshold to the nearest half.
  fig8-values:
    place: Fig. 8
    statement: The ratios agree with the authors' published times.
    tolerance_reason: >-
      The accuracy of the two times that we quote for each from the authors' repository, commit
      32d39de.
  ratio-limit:
    place: Fig. 9a
    statement: At $b = 0.5$, long training gives $R_\infty \approx 1.6$.
    verdict: reproduced with a caveat
    note: That is the value for linearized weights after about 500 steps. Optimal weights give more.
    tolerance_reason: One unit in the last digit that the paper gives.
  undertrained:
    place: Fig. 9a
    statement: >-
      Shorter training hurts global moves alone more than mixed moves, so that $R$ rises with $t$.
    tolerance_reason: The accuracy of the times, once the curve is flat.
  paid-ratio:
    place: Fig. 9b
    statement: Once training is paid for, $\hat R$ stays near 1 or below.
    tolerance_reason: We read near 1 as within a fifth of the way to the worst case, which is 2.
  mixed-cheaper:
    place: Sec. IV B
    statement: With the best training time for each, mixed moves cost less than global moves alone.
    tolerance_reason: An inequality between exact numbers.
  fig9-values:
    place: Fig. 9a
    statement: The ratios agree with the authors' published curves.
    tolerance_reason: >-
      The accuracy of values read from the vector figure in the authors' repository, commit 32d39de.
  local-wins:
    place: Fig. 10a
    statement: To reach either state, local moves alone are always cheaper, $R' > 1$.
    note: This is for the paper's single learning rate, with training paid for.
    tolerance_reason: An inequality between exact numbers.
  network-wins:
    place: Fig. 10b
    statement: >-
      To reach a given state, $\tilde R' < 1$ if the system is large enough and the training not too
      long.
    note: >-
      Even 20 spins are enough after a very short training. Over these sizes the gain grows with
      $N$. The rival is sweeps alone.
    tolerance_reason: Inequalities between exact numbers.
  fig10-values:
    place: Fig. 10
    statement: The ratios agree with the authors' published times.
    tolerance_reason: >-
      The accuracy of the times that we quote from the authors' repository, commit 32d39de. Those of
      panel (b) were computed in single precision.
  barrier:
    place: Sec. IV C
    statement: >-
      At fixed $b$, the barrier slows local moves by a factor $e^{A b^2}$ that does not grow with
      $N$.
    note: We find $A = 3/4$. It multiplies the critical time of $\sqrt N$ sweeps.
    tolerance_reason: Corrections of order $\Delta\beta$ and $1/b^2$, each a few percent.
  large-step-gain:
    place: Sec. IV C
    statement: >-
      For a spacing that does not shrink with $N$, the network's gain is far larger, and grows
      quickly with size.
    tolerance_reason: A tenfold gain for each doubling, which no low power of $N$ would give.
  rounded-target:
    statement: >-
      Rounding the target down, as the paper's Figs. 9 and 10 do, visibly changes the least
      $\tilde R'$, and $R$ for optimal weights at $b = 0.5$. It moves neither across 1.
    note: >-
      The paper's text asks for $m \geq m^*$. Its curves follow from the lattice point below $m^*$,
      and so do ours.
    tolerance_reason: A change of a hundredth is visible in a figure.
  descent-ahead:
    statement: >-
      At $\eta = N^{-3/2}$, real descent is ahead of the linearized solution at every weight, time
      and size that we draw or check. At $N = 200$, $t = 100$ and $b = 2$, the linearized weights
      make the time of global moves alone over 1.5 times too long, but that of mixed moves right to
      10%.
    note: At a larger rate descent zigzags, and need not be ahead.
    tolerance_reason: Inequalities between exact numbers. A stand-in should be right to 10%.
  descent-survives:
    statement: >-
      The conclusions of the paper's Figs. 9 and 10 hold with real descent at all seven sizes.
      Sweeps are cheap insurance, local moves win to either state, and a briefly trained network
      wins to a given one.
    tolerance_reason: The same bounds as for the paper's linearized training.
