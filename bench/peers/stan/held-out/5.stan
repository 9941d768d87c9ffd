data {
  int N, K;
  matrix[N, K] X;
  array[N] int y;
}
parameters {
  real a;
  vector[K] b;
}
model {
  a ~ normal(0, 2.5);
  b ~ normal(0, 1.5);
  y ~ bernoulli(Phi(a + X * b));
}
