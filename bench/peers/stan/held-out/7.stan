data {
  int N, K;
  matrix[N, K] X;
  vector[N] y;
}
parameters {
  real a;
  vector[K] b;
  real<lower=0> sigma, nu;
}
model {
  a ~ normal(50, 50);
  b ~ normal(0, 25);
  sigma ~ exponential(0.05);
  nu ~ gamma(2, 0.1);
  y ~ student_t(nu, a + X * b, sigma);
}
