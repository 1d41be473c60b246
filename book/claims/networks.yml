settings: {n: 32, beta: 1.3, sizes: [12, 16, 24, 32], beta_hot: 0.5, accuracy: 0.03, repeats: 3}
claims:
  own-network:
    statement: A network with a saturating term in its logit comes closer to the Gibbs law than any shallow MADE, and anneals correctly.
    tolerance_reason: The gap is many times the sampling error of the divergence; 4.5 standard errors for $\log Z$.
  slowing-shallow:
    statement: For the shallow MADE with one rate, the steps to a fixed accuracy grow with $N$ at the transition, and stay few when hot.
    tolerance_reason: We call up to three steps few; and three standard errors of the fit.
  slowing-removed:
    statement: At the transition, the shallow MADE learns at once with per-weight rates, and slowly with Adam.
    tolerance_reason: We call up to three steps immediate, and more than ten slow.
  slowing-deep:
    statement: The deep MADE takes longer to learn at the transition than above it, with every optimizer.
    note: It has more to learn there. We make no claim about its exponent.
    tolerance_reason: A factor of 2 is well beyond the scatter of a mean over the seeds.
