data {
  int N;
  vector[N] y;
}
parameters {
  ordered[2] mu;
  vector<lower=0>[2] sigma;
  vector<lower=0, upper=1>[2] stay;
}
model {
  matrix[2, N] logDensity;
  for (k in 1 : 2) logDensity[k] = -0.5 * square((y' - mu[k]) / sigma[k]) - log(sigma[k]);
  mu ~ normal(0, 2);
  sigma ~ lognormal(-0.5, 0.5);
  stay ~ beta(2, 2);
  target += hmm_marginal(logDensity, [[stay[1], 1 - stay[1]], [1 - stay[2], stay[2]]], [0.5, 0.5]');
}
