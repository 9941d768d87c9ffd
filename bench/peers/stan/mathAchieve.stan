data {
  int N, K, J;
  matrix[N, K] X;
  array[N] int school;
  vector[N] y;
}
parameters {
  real a;
  vector[K] b;
  real<lower=0> tau, sigma;
  vector<offset=a, multiplier=tau>[J] u;
}
model {
  a ~ normal(12, 10);
  b ~ normal(0, 10);
  tau ~ normal(0, 10);
  sigma ~ normal(0, 10);
  u ~ normal(a, tau);
  y ~ normal_id_glm(X, u[school], b, sigma);
}
