data {
  int N, K, J;
  array[N] int species;
  array[N] vector[K] y;
}
parameters {
  array[J] vector[K] mu;
  vector<lower=0>[K] sigma;
  cholesky_factor_corr[K] L;
}
model {
  for (j in 1 : J) mu[j] ~ normal(0, 10);
  sigma ~ normal(0, 1);
  L ~ lkj_corr_cholesky(2);
  y ~ multi_normal_cholesky(mu[species], diag_pre_multiply(sigma, L));
}
generated quantities {
  matrix[K, K] Omega = multiply_lower_tri_self_transpose(L);
}
