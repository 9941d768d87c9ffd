// Effective samples per second, beside JAGS. Milliner's time includes compiling and warm-up, and JAGS's does not.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bernoulli, gibbs, type Model, model, normal, sigmoid, sum } from "milliner";
import eightSchools from "../examples/eight-schools.ts";
import localization from "../examples/localization.ts";
import { seededNormal, seededUniform } from "../test/support/statistics.ts";
import { fromRoot, inTemporaryFolder, jsonFrom, type Spread, spreadOf, timed } from "./measure.ts";

const RUNS = 3;

export interface GibbsFigures {
  milliner: Spread;
  /** Milliseconds until the first draw. */
  compile: number;
  /** Under the better of its settings. It is absent if JAGS is not installed. */
  jags: Spread | undefined;
}

interface Peer {
  text: string;
  /** Vectors, and matrices as lists of rows. */
  data: Record<string, number[] | number[][]>;
  monitors: string;
  draws: number;
  modules: ("base" | "glm")[];
}

function inJags({ text, data, monitors, draws, modules }: Peer): Spread | undefined {
  const literal = (values: number[] | number[][]): string =>
    Array.isArray(values[0]) ? `matrix(c(${values.flat()}), ${values.length}, byrow = TRUE)` : `c(${values})`;
  const results = inTemporaryFolder((folder) => {
    const [modelFile, dataFile] = [join(folder, "model.bug"), join(folder, "data.R")];
    writeFileSync(modelFile, `model {\n${text}\n}`);
    writeFileSync(dataFile, `list(${Object.entries(data).map(([name, values]) => `${name} = ${literal(values)}`)})`);
    const args = [fromRoot("bench/peers/jags.R"), modelFile, dataFile, monitors, String(draws), String(RUNS)];
    return modules.flatMap((module) => jsonFrom<{ essPerSecond: number[] }>("Rscript", [...args, module]) ?? []);
  });
  return results.map(({ essPerSecond }) => spreadOf(essPerSecond)).sort((a, b) => b.median - a.median)[0];
}

function compare<Data>(ours: Model<Data>, data: Data, draws: number, peer: Peer): GibbsFigures {
  const [, compile] = timed(() => gibbs(ours, data, { chains: 1, draws: 1, warmup: 0, seed: 0 }));
  const rates = Array.from({ length: RUNS }, (_, seed) => {
    const [fit, seconds] = timed(() => gibbs(ours, data, { chains: 1, draws, seed }));
    return Math.min(...Object.values(fit.summary()).map(({ essBulk }) => essBulk ?? 0)) / seconds;
  });
  return { milliner: spreadOf(rates), compile: 1000 * compile, jags: inJags(peer) };
}

function numbersIn(path: string): number[][] {
  return readFileSync(fromRoot(path), "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(",").map(Number));
}

export function localizationFigures(readings: number): GibbsFigures {
  const rows = numbersIn(`examples/data/localization-m${readings}.csv`);
  const places = [...new Set(rows.map(([x, y]) => `${x} ${y}`))];
  // JAGS shares equal deterministic nodes, so each sensor's power is computed once.
  const text = `x1 ~ dnorm(1.5, 2)
    x2 ~ dnorm(1.5, 2)
    for (q in 1:length(s[, 1])) { mu[q] <- -27.08 - 15.3 / log(10) * log(sqrt((x1 - s[q, 1])^2 + (x2 - s[q, 2])^2) / 0.3) }
    for (i in 1:length(y)) { y[i] ~ dnorm(mu[sensor[i]], 1 / 4.41^2) }`;
  const data = {
    s: places.map((place) => place.split(" ").map(Number)),
    y: rows.map((row) => row[2]),
    sensor: rows.map(([x, y]) => places.indexOf(`${x} ${y}`) + 1),
  };
  const ours = rows.map(([sensor_x, sensor_y, rssi]) => ({ sensor_x, sensor_y, rssi }));
  return compare(localization, ours, 100_000, { text, data, monitors: "x1,x2", draws: 100_000, modules: ["base"] });
}

/** Milliner always gets the centred model, as it is usually written. The other form suits JAGS far better. */
export function schoolsFigures(peerForm: "centred" | "non-centred"): GibbsFigures {
  const rows = numbersIn("examples/data/eight-schools.csv");
  const effect =
    peerForm === "centred" ? "theta[j] ~ dnorm(mu, 1 / tau^2)" : "z[j] ~ dnorm(0, 1); theta[j] <- mu + tau * z[j]";
  const text = `mu ~ dnorm(0, 1 / 25)
    tau ~ dt(0, 1 / 25, 1) T(0, )
    for (j in 1:8) {
      ${effect}
      y[j] ~ dnorm(theta[j], 1 / se[j]^2)
    }`;
  const data = { y: rows.map((row) => row[0]), se: rows.map((row) => row[1]) };
  const ours = rows.map(([effect, se]) => ({ effect, se }));
  return compare(eightSchools, ours, 200_000, {
    text,
    data,
    monitors: "mu,tau,theta",
    draws: 50_000,
    modules: ["base", "glm"],
  });
}

/** 1,000 simulated rows, an intercept and nine independent covariates. */
export function logisticFigures(): GibbsFigures {
  const [z, u] = [seededNormal(1), seededUniform(2)];
  const X = Array.from({ length: 1000 }, () => Array.from({ length: 10 }, (_, j) => (j === 0 ? 1 : z())));
  const y = X.map((row) =>
    Number(u() * (1 + Math.exp(-row.reduce((eta, x, j) => eta + (x * ((j % 3) - 1)) / 2, 0))) < 1),
  );
  const ours = model((m) => {
    const b = m.params("b", 10, normal(0, 5));
    for (const [i, row] of X.entries()) m.observe(bernoulli(sigmoid(sum(row.map((x, j) => b[j].mul(x))))), y[i]);
  });
  const text = `for (j in 1:10) { b[j] ~ dnorm(0, 1 / 25) }
    for (i in 1:1000) {
      logit(p[i]) <- inprod(X[i, ], b)
      y[i] ~ dbern(p[i])
    }`;
  return compare(ours, undefined, 10_000, { text, data: { X, y }, monitors: "b", draws: 3000, modules: ["glm"] });
}
