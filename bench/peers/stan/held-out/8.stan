data {
  int N, J;
  array[N] int subject;
  vector[N] dose, time, y;
  vector[3] guess;
}
parameters {
  vector[3] mu;
  vector<lower=0>[3] tau;
  real<lower=0> sigma;
  vector<offset=mu[1], multiplier=tau[1]>[J] logGap;
  vector<offset=mu[2], multiplier=tau[2]>[J] logRate;
  vector<offset=mu[3], multiplier=tau[3]>[J] logVolume;
}
model {
  vector[J] gap = exp(logGap), rate = exp(logRate);
  vector[J] height = (1 + rate ./ gap) ./ exp(logVolume);
  mu ~ normal(guess, 1);
  tau ~ normal(0, 1);
  sigma ~ normal(0, 2);
  logGap ~ normal(mu[1], tau[1]);
  logRate ~ normal(mu[2], tau[2]);
  logVolume ~ normal(mu[3], tau[3]);
  y ~ normal(dose .* height[subject] .* exp(-time .* rate[subject]) .* (1 - exp(-time .* gap[subject])), sigma);
}
