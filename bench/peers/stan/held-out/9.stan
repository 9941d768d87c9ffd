data {
  int N;
  vector[N] y;
}
parameters {
  ordered[2] mu;
  vector<lower=0>[2] sigma;
  real<lower=0, upper=1> share;
}
model {
  mu ~ normal(0, 2);
  sigma ~ lognormal(-0.5, 0.5);
  share ~ beta(2, 2);
  for (i in 1 : N)
    target += log_mix(share, normal_lupdf(y[i] | mu[1], sigma[1]), normal_lupdf(y[i] | mu[2], sigma[2]));
}
