settings: {n: 32, beta: 1.3, sizes: [32, 64, 128, 192], beta_hot: 0.5, accuracy: 0.015, repeats: 3}
claims:
  own-network:
    statement: >-
      For 32 spins at $\beta = 1.3$, a network with a saturating term in its field comes closer to the Gibbs law than any
      shallow MADE, and anneals correctly.
    tolerance_reason: 4.5 standard errors, for the divergence and for $\log Z$.
  slowing-shallow:
    statement: >-
      For the shallow MADE with one rate, the steps to a fixed error in nats grow in proportion to $N$ at the transition,
      and do not grow when hot. For a fixed share of the starting error, their exponent at the transition falls with $N$.
    note: Real descent goes to 192 spins. Larger sizes, and the limit for a fixed share, come from the linearized formula.
    tolerance_reason: Nothing here is random. The formula leaves out the nonlinearity, and the exponents have finite-size corrections.
  slowing-removed:
    statement: At the transition, the shallow MADE with rates $1/H_\ell$ comes within 0.015 nats in at most two steps, from 32 to 192 spins.
    tolerance_reason: Nothing here is random.
  adam-momentum:
    statement: >-
      At the transition, from 32 to 192 spins, Adam first brings the shallow MADE within 0.015 nats at least twice as fast without momentum as with
      the default of 0.9, or as descent with one rate. Its steps still grow with $N$.
    note: The check also compares the Adam typed in the chapter with torch's.
    tolerance_reason: Nothing here is random. The two Adams may differ by rounding.
  slowing-deep:
    statement: >-
      With one hidden layer, small first weights, exact targets and 32 to 192 spins, the steps to an excess of 0.015 nats grow
      as $N^z$ with $z$ above 0.5 at the transition, and within 0.3 of zero when hot, for descent and for Adam with a momentum of 0.6.
      To remove the same share of the starting excess, the transition takes less than 1.5 times the steps of the hot phase.
    note: Every run is at a rate that beats both its neighbours. The check also repeats one size with batches four times as large.
    tolerance_reason: The bounds on $z$ lie several standard errors from the fits; the others allow for the scatter of a mean of three runs.
