data {
  int N, K, L, B;
  matrix[N, K] X;
  array[N] int place, brood, y;
}
parameters {
  real a;
  vector[K] b;
  vector<lower=0>[3] tau;
  vector<multiplier=tau[1]>[L] u;
  vector<multiplier=tau[2]>[B] v;
  vector<multiplier=tau[3]>[N] e;
}
model {
  a ~ normal(0, 5);
  b ~ normal(0, 2.5);
  tau ~ normal(0, 1);
  u ~ normal(0, tau[1]);
  v ~ normal(0, tau[2]);
  e ~ normal(0, tau[3]);
  y ~ poisson_log_glm(X, a + u[place] + v[brood] + e, b);
}
