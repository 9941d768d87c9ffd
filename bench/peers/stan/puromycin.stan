data {
  int N;
  array[N] int state;
  vector[N] x, y;
}
parameters {
  vector<lower=0>[2] top, half;
  real<lower=0> sigma;
}
model {
  top ~ lognormal(5, 1);
  half ~ lognormal(-2, 1.5);
  sigma ~ exponential(0.05);
  y ~ normal(top[state] .* x ./ (half[state] + x), sigma);
}
