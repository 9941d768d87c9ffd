data {
  int N;
  array[N] int trials, y;
}
parameters {
  real<lower=0, upper=1> mu;
  real<lower=0> kappa;
  vector<lower=0, upper=1>[N] p;
}
model {
  kappa ~ gamma(2, 0.1);
  p ~ beta_proportion(mu, kappa);
  y ~ binomial(trials, p);
}
