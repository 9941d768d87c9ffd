data {
  int N;
  vector[N] y;
  real firstVariance;
}
parameters {
  real mu;
  real<lower=0> omega;
  real<lower=0, upper=1> alpha;
  real<lower=0, upper=1 - alpha> beta;
}
model {
  vector[N] news = omega + alpha * square(y - mu);
  vector[N] v;
  v[1] = firstVariance;
  for (t in 2 : N) v[t] = fma(beta, v[t - 1], news[t - 1]);
  mu ~ normal(0, 1);
  omega ~ normal(0, 1);
  beta ~ uniform(0, 1 - alpha);
  y ~ normal(mu, sqrt(v));
}
