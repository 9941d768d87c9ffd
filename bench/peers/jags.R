# Runs a BUGS model in JAGS: one chain, timing the sampling alone. Prints JSON.
# Rscript jags.R MODEL.bug DATA.R MONITORS DRAWS RUNS glm|base
suppressMessages({ library(rjags); library(posterior) })
args <- commandArgs(TRUE)
if (args[6] == "glm") load.module("glm", quiet = TRUE)
data <- dget(args[2])
monitors <- strsplit(args[3], ",")[[1]]
cpu <- function(code) system.time(code)[["user.self"]]
rates <- sapply(seq_len(as.integer(args[5])), function(seed) {
  start <- list(.RNG.name = "base::Marsaglia-Multicarry", .RNG.seed = seed)
  compile <- cpu(model <- jags.model(args[1], data, start, n.adapt = 0, quiet = TRUE))
  invisible(adapt(model, 500, progress.bar = "none", end.adaptation = TRUE))
  seconds <- cpu(out <- jags.samples(model, monitors, as.integer(args[4]), progress.bar = "none"))
  ess <- min(unlist(lapply(out, function(draws) apply(draws, 1, function(one) ess_bulk(as.numeric(one))))))
  c(ess / seconds, compile)
})
cat(sprintf('{"essPerSecond":[%s],"compileSeconds":%f}\n', paste(rates[1, ], collapse = ","), median(rates[2, ])))
