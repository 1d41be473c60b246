settings: {n: 32, beta: 1.3, sizes: [12, 16, 24, 32], beta_hot: 0.5, accuracy: 0.03, repeats: 3}
claims:
  own-network:
    statement: A network with a saturating logit comes closer to the Gibbs law than any shallow MADE, and anneals correctly.
    tolerance_reason: The gap is many times the sampling error of the divergence; 4.5 standard errors for $\log Z$.
  slowing-shallow:
    statement: For the shallow MADE with one rate, the steps to a fixed accuracy grow faster with $N$ at the transition.
    tolerance_reason: Three standard errors of the two fits.
  slowing-removed:
    statement: Per-weight rates remove that slowing down for both one-layer networks, and Adam does not.
    tolerance_reason: We call up to three steps immediate, and more than ten slow.
  slowing-deep:
    statement: The deep MADE takes longer to learn at the transition than above it, with every optimizer.
    note: We make no claim about its exponent.
    tolerance_reason: A factor of 2 is well beyond the scatter of a mean over the seeds.
