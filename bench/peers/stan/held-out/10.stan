data {
  int N, K;
  matrix[N, K] X;
  vector[N] y;
}
parameters {
  real a;
  vector[K] z;
  vector<lower=0>[K] lambda;
  real<lower=0> tau, sigma;
}
transformed parameters {
  // The slab has an sd of 1.
  vector[K] b = z .* (tau * lambda) ./ sqrt(1 + square(tau * lambda));
}
model {
  a ~ normal(7, 3);
  z ~ std_normal();
  lambda ~ cauchy(0, 1);
  tau ~ cauchy(0, 0.05);
  sigma ~ normal(0, 1);
  y ~ normal_id_glm(X, a, b, sigma);
}
