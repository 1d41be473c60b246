settings: {n: 32, beta: 1.3, sizes: [8, 12, 16, 24, 32], beta_hot: 0.5, accuracy: 0.03, repeats: 3}
claims:
  own-network:
    statement: A network with a saturating logit comes closer to the Gibbs law than any shallow MADE, and anneals correctly.
    tolerance_reason: The gap is many times the sampling error of the divergence; 4.5 standard errors for $\log Z$.
  slowing-shallow:
    statement: x
    tolerance_reason: x
