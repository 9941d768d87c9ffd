data {
  int N, K, J;
  matrix[N, K] X;
  array[N] int patient, infected;
  vector[N] time;
}
transformed data {
  int S = sum(infected);
  array[N] int order = sort_indices_desc(infected);
  array[S] int seen = order[1 : S];
  array[N - S] int censored = order[S + 1 : N];
}
parameters {
  real a;
  vector[K] b;
  real<lower=0> shape, tau;
  vector<multiplier=tau>[J] u;
}
model {
  vector[N] scale = exp(a + X * b + u[patient]);
  a ~ normal(4, 3);
  b ~ normal(0, 2.5);
  shape ~ gamma(2, 1);
  tau ~ normal(0, 1);
  u ~ normal(0, tau);
  time[seen] ~ weibull(shape, scale[seen]);
  target += weibull_lccdf(time[censored] | shape, scale[censored]);
}
