# The model and priors of examples/sp500.ts in JAGS. Prints one JSON object.
# Usage: Rscript jags-volatility.R RETURNS SWEEPS, where RETURNS has one number on each line.
suppressMessages({ library(rjags); library(posterior) })
args <- commandArgs(trailingOnly = TRUE)
y <- scan(args[1], quiet = TRUE)
sweeps <- as.integer(args[2])
warmup <- sweeps %/% 10
thin <- max(1, sweeps %/% 5000)

code <- "model {
  mu ~ dnorm(0, 1 / 25)
  phi ~ dbeta(20, 1.5)
  sigma ~ dunif(0, 2)
  tau <- 1 / (sigma * sigma)
  h[1] ~ dnorm(mu, tau * (1 - phi * phi))
  for (t in 2:n) { h[t] ~ dnorm(mu + phi * (h[t - 1] - mu), tau) }
  for (t in 1:n) { y[t] ~ dnorm(0, exp(-h[t])) }
}"
inits <- lapply(1:4, function(i) list(
  mu = log(var(y)), phi = 0.9, sigma = 0.1 * i, .RNG.name = "base::Mersenne-Twister", .RNG.seed = i
))

time <- system.time({
  model <- jags.model(textConnection(code), list(y = y, n = length(y)), inits, 4, n.adapt = warmup, quiet = TRUE)
  chains <- coda.samples(model, c("mu", "phi", "sigma"), sweeps, thin, progress.bar = "none")
})
s <- summarise_draws(as_draws(chains), "mean", "sd", "mcse_mean", "ess_bulk", "rhat")
rows <- sprintf('"%s":{"mean":%g,"sd":%g,"mcse":%g,"essBulk":%g,"rhat":%g}',
  s$variable, s$mean, s$sd, s$mcse_mean, s$ess_bulk, s$rhat)
cat(sprintf('{"seconds":%g,"summary":{%s}}\n', time[["user.self"]] + time[["sys.self"]], paste(rows, collapse = ",")))
