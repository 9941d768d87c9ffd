data {
  int N, K, J;
  matrix[N, K] X;
  array[N] int herd, trials, y;
}
parameters {
  real a;
  vector[K] b;
  real<lower=0> tau;
  vector<multiplier=tau>[J] u;
}
model {
  a ~ normal(0, 5);
  b ~ normal(0, 2.5);
  tau ~ exponential(1);
  u ~ normal(0, tau);
  y ~ binomial_logit_glm(trials, X, a + u[herd], b);
}
