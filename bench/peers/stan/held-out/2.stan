data {
  int N, K, B, P;
  matrix[N, K] X;
  array[N] int block, plot;
  vector[N] y;
}
parameters {
  real a;
  vector[K] b;
  real<lower=0> tauBlock, tauPlot, sigma;
  vector<multiplier=tauBlock>[B] u;
  vector<multiplier=tauPlot>[P] v;
}
model {
  a ~ normal(100, 50);
  b ~ normal(0, 100);
  tauBlock ~ normal(0, 30);
  tauPlot ~ normal(0, 30);
  sigma ~ normal(0, 30);
  u ~ normal(0, tauBlock);
  v ~ normal(0, tauPlot);
  y ~ normal_id_glm(X, a + u[block] + v[plot], b, sigma);
}
