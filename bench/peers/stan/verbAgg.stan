data {
  int N, I, J;
  array[N] int item, person, y;
}
parameters {
  vector[I] difficulty;
  real<lower=0> tau;
  vector<multiplier=tau>[J] theta;
}
model {
  difficulty ~ normal(0, 3);
  tau ~ exponential(1);
  theta ~ normal(0, tau);
  y ~ bernoulli_logit(theta[person] - difficulty[item]);
}
