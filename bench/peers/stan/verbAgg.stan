data {
  int I, J;
  array[I, J] int y;
}
parameters {
  vector[I] difficulty;
  real<lower=0> tau;
  vector<multiplier=tau>[J] theta;
}
model {
  matrix[J, 1] skill = to_matrix(theta);
  difficulty ~ normal(0, 3);
  tau ~ exponential(1);
  theta ~ normal(0, tau);
  for (i in 1 : I) y[i] ~ bernoulli_logit_glm(skill, -difficulty[i], [1]');
}
