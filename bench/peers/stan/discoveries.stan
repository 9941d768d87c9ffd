data {
  int N;
  array[N] int y;
}
parameters {
  real first;
  vector[N - 1] z;
  real<lower=0> tau;
}
transformed parameters {
  vector[N] level = cumulative_sum(append_row(first, tau * z));
}
model {
  first ~ normal(0, 2);
  z ~ std_normal();
  tau ~ normal(0, 0.5);
  y ~ poisson_log(level);
}
