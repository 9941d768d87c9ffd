data {
  int N, K;
  matrix[N, K] X;
  vector[N] y;
}
parameters {
  real a;
  // Centred, since the data pin the coefficients down.
  vector[K] b;
  real<lower=0> tau, sigma;
}
model {
  a ~ normal(20, 20);
  tau ~ cauchy(0, 2.5);
  sigma ~ cauchy(0, 5);
  b ~ normal(0, tau);
  y ~ normal_id_glm(X, a, b, sigma);
}
