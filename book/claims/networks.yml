settings:
  n: 32
  beta: 1.3
  sizes: [32, 64, 128]
  shallow_sizes: [32, 64, 128, 192]
  beta_hot: 0.5
  beta_cold: 1.5
  n_cold: 64
  accuracy: 0.015
  repeats: 3
claims:
  own-network:
    statement: >-
      For 32 spins at $\beta = 1.3$, a network with a saturating term in its field comes closer to
      the Gibbs distribution than any shallow MADE, in KL divergence.
    tolerance_reason: 4.5 standard errors of the divergence.
  slowing-deep:
    statement: >-
      With one hidden layer, small initial weights and low-noise gradients, we fit the steps to an
      excess loss of 0.015 nats to $N^z$, from 32 to 128 spins. The exponent is above 0.5 at the
      transition and within 0.3 of zero at $\beta = 0.5$, for gradient descent and for Adam with a
      momentum of 0.6.
    note: >-
      Every run is at a rate that beats both its neighbours. The check also repeats one size with
      batches four times as large.
    tolerance_reason: >-
      The bounds on $z$ lie several standard errors from the fits; the others allow for the scatter
      of a mean of three runs.
  slowing-shallow:
    statement: >-
      For the shallow MADE with one rate, the steps to a fixed excess loss grow in proportion to
      $N$ at the transition, and do not grow when hot. For a fixed fraction of the starting excess,
      their exponent at the transition falls with $N$.
    note: >-
      Real descent goes to 192 spins. Larger sizes, and the limit for a fixed fraction, come from
      the linearized formula.
    tolerance_reason: >-
      Nothing here is random. The formula leaves out the nonlinearity, and the exponents have
      finite-size corrections.
  slowing-removed:
    statement: >-
      At the transition, the shallow MADE with rates in proportion to $1/H_\ell$ comes within 0.015
      nats of its best in at most two steps, from 32 to 192 spins.
    tolerance_reason: Nothing here is random.
  cold-side:
    statement: >-
      For 64 spins, one hidden layer and gradient descent, matching the best shallow MADE to 0.015
      nats takes over 1.5 times as many steps at the transition as at $\beta = 1.5$. But reaching a
      KL divergence of 0.05 takes over twice as many at $\beta = 1.5$ as at the transition.
    note: The best shallow MADE is much easier to match on the cold side, where it is poor.
    tolerance_reason: >-
      Fixed on a pilot with other random numbers, which gave factors of 2.8 and 5.9, and 3.3 for the
      second with batches eight times as large.
