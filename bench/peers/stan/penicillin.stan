data {
  int N, P, S;
  array[N] int plate, batch;
  vector[N] y;
}
parameters {
  real a;
  real<lower=0> tauPlate, tauBatch, sigma;
  vector<multiplier=tauPlate>[P] u;
  vector<multiplier=tauBatch>[S] v;
}
model {
  a ~ normal(20, 10);
  tauPlate ~ cauchy(0, 2.5);
  tauBatch ~ cauchy(0, 2.5);
  sigma ~ cauchy(0, 2.5);
  u ~ normal(0, tauPlate);
  v ~ normal(0, tauBatch);
  y ~ normal(a + u[plate] + v[batch], sigma);
}
