data {
  int N, K, J;
  matrix[N, K] X;
  vector[N] time, y;
  array[N] int subject;
}
parameters {
  real a;
  vector[K] b;
  vector<lower=0>[2] tau;
  cholesky_factor_corr[2] L;
  matrix[2, J] z;
  real<lower=0> sigma;
}
transformed parameters {
  matrix[J, 2] u = (diag_pre_multiply(tau, L) * z)';
}
model {
  a ~ normal(300, 100);
  b ~ normal(0, 50);
  tau ~ normal(0, 50);
  L ~ lkj_corr_cholesky(2);
  to_vector(z) ~ std_normal();
  sigma ~ normal(0, 50);
  y ~ normal_id_glm(X, a + u[subject, 1] + u[subject, 2] .* time, b, sigma);
}
generated quantities {
  real rho = L[2, 1];
}
