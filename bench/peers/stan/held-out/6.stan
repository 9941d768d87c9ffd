data {
  int N, K;
  matrix[N, K] X;
  array[N] int y, count;
}
parameters {
  vector[K] b;
  ordered[2] cut;
}
model {
  vector[N] eta = X * b;
  b ~ normal(0, 2.5);
  cut ~ normal(0, 5);
  for (i in 1 : N) target += count[i] * ordered_logistic_lupmf(y[i] | eta[i], cut);
}
