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
  a ~ normal(30, 30);
  b ~ normal(0, 30);
  sigma ~ normal(0, 30);
  y ~ normal_id_glm(X, a, b, sigma);
}
