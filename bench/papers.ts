// Reruns the papers' experiments, and prints the tables of docs/papers.md: npx jiti bench/papers.ts
import { readFileSync } from "node:fs";
import { filter, gibbs, type MethodName, sampler, simulate, type Target } from "milliner";
import localization, { type Reading } from "../examples/localization.ts";
import volatility from "../examples/volatility-paper.ts";
import { AS287, artificial, exponentialPower, inverseGaussian, toy } from "./papers-targets.ts";

type Row = (string | number)[];

const mean = (values: readonly number[]): number => values.reduce((total, value) => total + value) / values.length;
const runs = <T>(count: number, run: (seed: number) => T): T[] => Array.from({ length: count }, (_, i) => run(i + 1));
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

function withError(values: readonly number[], digits: number): string {
  const centre = mean(values);
  const error = Math.sqrt(mean(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
  return `${centre.toFixed(digits)} ± ${error.toFixed(digits)}`;
}

function print(title: string, head: Row, rows: Row[]): void {
  const lines = [head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`);
  console.log(`${title}\n\n${lines.join("\n")}\n`);
}

function evaluations(target: Target, draws: number, maxPoints: number): number[] {
  return runs(10, (seed) => {
    const s = sampler(target, { maxPoints, seed });
    s.sample(draws);
    return s.stats.evaluations;
  });
}

function adaptiveRejection(): void {
  const printed = [
    [87.8, 3556],
    [82.8, 2693],
    [85.2, 1706],
    [91, 2813],
  ];
  print(
    "AS 287, Table 1: evaluations for 30,000 draws",
    ["Density", "Paper, 100 points", "Ours", "Paper, 10 points", "Ours"],
    Object.entries(AS287).map(([name, target], i) => [
      name,
      printed[i][0],
      withError(evaluations(target, 30_000, 100), 1),
      printed[i][1],
      withError(evaluations(target, 30_000, 10), 0),
    ]),
  );
  print(
    "AS 287: evaluations for r draws",
    ["r", "3 r^(1/3)", ...Object.keys(AS287)],
    [100, 1000, 10_000, 100_000].map((r) => [
      r,
      (3 * Math.cbrt(r)).toFixed(1),
      ...Object.values(AS287).map((target) => mean(evaluations(target, r, 1000)).toFixed(1)),
    ]),
  );
}

const PLACES = [1, 2, 5, 10, 20, 50, 100, 500, 1000];

/** The papers' rate for draw i: the mean over runs of 1 / (the proposals that it took). */
function acceptanceCurve(target: Target, method: MethodName): string[] {
  const rates = runs(1000, (seed) => {
    const s = sampler(target, { method, seed });
    return PLACES.map((place) => {
      s.sample(place - 1 - s.stats.accepted);
      const before = s.stats.proposals;
      s.draw();
      return 1 / (s.stats.proposals - before);
    });
  });
  return PLACES.map((_, i) => mean(rates.map((run) => run[i])).toFixed(2));
}

function tinflex(): void {
  const intervals = ([plain, written]: [Target, Target]): number[] => [
    sampler(plain, { c: -0.5, ratio: 1.1 }).stats.pieces,
    sampler(written, { ratio: 1.1 }).stats.pieces,
  ];
  const powers: [number, string][] = [
    [0.99, "15"],
    [0.5, ""],
    [0.1, "88"],
    [0.05, ""],
    [0.015, "almost 1,000"],
  ];
  const omegas: [number, string][] = [
    [0.5, "10 to 13"],
    [0.1, "10 to 13"],
    [1e-7, ""],
    [1e-15, "100 to 120"],
  ];
  const overLambda = (omega: number): string[] => {
    const counts = [0.01, 0.1, 0.4, 0.9].map((lambda) => intervals(inverseGaussian(lambda, omega)));
    return [0, 1].map((k) => [Math.min, Math.max].map((pick) => pick(...counts.map((pair) => pair[k]))).join(" to "));
  };
  print(
    "Tinflex: intervals at ratio 1.1",
    ["Density", "Paper", "Ours, plain function", "Ours, formula"],
    [
      ...powers.map(([alpha, paper]) => [
        `Exponential power, alpha ${alpha}`,
        paper,
        ...intervals(exponentialPower(alpha)),
      ]),
      ...omegas.map(([omega, paper]) => [`Generalized inverse Gaussian, omega ${omega}`, paper, ...overLambda(omega)]),
    ],
  );
}

function volatilityFilter(): void {
  const results = runs(400, (seed) => {
    const { states, observations } = simulate(volatility, 40, { seed: `series ${seed}` });
    const result = filter(volatility, observations, { particles: 1000, method: "rou", draws: "independent", seed });
    return [mean(Array.from(states, (x, t) => (x - result.mean[t]) ** 2)), result.acceptanceRate];
  });
  print(
    "Volatility: 400 series of 40 steps, 1,000 particles",
    ["Figure", "Paper", "Ours"],
    [
      ["Acceptance rate", "42%", percent(mean(results.map(([, rate]) => rate)))],
      [
        "Mean squared error",
        1.48,
        withError(
          results.map(([error]) => error),
          3,
        ),
      ],
    ],
  );
}

function localize(readings: number, printed: string): Row {
  const text = readFileSync(new URL(`../examples/data/localization-m${readings}.csv`, import.meta.url), "utf8");
  const rows = text
    .trim()
    .split("\n")
    .slice(1)
    .map((line): Reading => {
      const [x, y, rssi] = line.split(",").map(Number);
      return { sensor_x: x, sensor_y: y, rssi };
    });
  const fit = gibbs(localization, rows, { chains: 1, draws: 30_000, method: "gars", seed: 1 });
  const { x1, x2 } = fit.summary();
  return [readings, printed, percent(fit.acceptanceRate), `${x1.mean.toFixed(3)}, ${x2.mean.toFixed(3)}`];
}

adaptiveRejection();
print(
  "Acceptance rate of draw i, over 1,000 runs",
  ["Example", ...PLACES],
  [
    ['Toy, "gars"', ...acceptanceCurve(toy, "gars")],
    ['Artificial, "factor"', ...acceptanceCurve(artificial, "factor")],
    ['Artificial, "rou"', ...acceptanceCurve(artificial, "rou")],
  ],
);
tinflex();
volatilityFilter();
print(
  "Localization: 30,000 sweeps on simulated readings",
  ["Readings per sensor", "Paper's acceptance", "Ours", "Posterior mean"],
  [localize(1, "30%"), localize(3, "37%"), localize(10, "26%")],
);
