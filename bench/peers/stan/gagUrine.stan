data {
  int N, K;
  matrix[N, K] B;
  vector[N] y;
}
parameters {
  // Centred, since the data pin the coefficients down.
  vector[K] b;
  real<lower=0> tau, sigma;
}
model {
  tau ~ normal(0, 1);
  sigma ~ normal(0, 1);
  b[1 : 2] ~ normal(0, 10);
  b[3 : K] ~ normal(2 * b[2 : K - 1] - b[1 : K - 2], tau);
  y ~ normal_id_glm(B, 0, b, sigma);
}
