data {
  int N;
  vector[N] exposure;
  array[N] int y;
}
parameters {
  real<lower=0> shape, rate;
  vector<lower=0>[N] lambda;
}
model {
  shape ~ exponential(0.2);
  rate ~ gamma(1, 0.5);
  lambda ~ gamma(shape, rate);
  y ~ poisson(lambda .* exposure);
}
