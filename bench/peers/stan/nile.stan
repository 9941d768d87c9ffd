data {
  int N;
  vector[N] y;
}
parameters {
  real first;
  vector[N - 1] z;
  real<lower=0> tau, sigma;
}
transformed parameters {
  vector[N] level = cumulative_sum(append_row(first, tau * z));
}
model {
  first ~ normal(10, 5);
  z ~ std_normal();
  tau ~ normal(0, 2);
  sigma ~ normal(0, 2);
  y ~ normal(level, sigma);
}
