data {
  int N, K;
  matrix[N, K] X;
  vector[N] y;
}
parameters {
  real a;
  vector[K] b;
  real<lower=0> sigma;
}
model {
  a ~ normal(70, 30);
  b ~ normal(0, 5);
  sigma ~ exponential(0.1);
  y ~ normal_id_glm(X, a, b, sigma);
}
