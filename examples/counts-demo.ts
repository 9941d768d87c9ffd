// Filters simulated counts with a gap, fills the gap by smoothing, and forecasts.
import { filter, simulate, smooth } from "milliner";
import counts from "./counts.ts";

const { states, observations } = simulate(counts, 60, { seed: 1 });
const series = Array.from(observations, (count, t) => (t >= 20 && t < 32 ? null : count));

const filtered = filter(counts, series, { seed: 1 });
const smoothed = smooth(counts, series, { seed: 1 });

// The state is the log of the rate, and quantiles carry over to the rate itself.
const rate = (logRate: number): string => Math.exp(logRate).toFixed(1);
const band = ({ quantile }: typeof filtered, t: number): string =>
  `${rate(quantile(0.05)[t])} to ${rate(quantile(0.95)[t])}`;

console.log("Simulated counts, missing at steps 20 to 31, and 90% intervals for their rate.");
console.log("step         count     true rate      filtered      smoothed");
for (let t = 12; t < 40; t += 2) {
  const cells = [String(series[t] ?? "-"), rate(states[t]), band(filtered, t), band(smoothed, t)];
  console.log(String(t).padStart(4) + cells.map((cell) => cell.padStart(14)).join(""));
}
const { mean, quantile } = filtered.forecast(5).observations;
console.log(`Five steps on, the count is ${mean[4].toFixed(1)} (90%: ${quantile(0.05)[4]} to ${quantile(0.95)[4]}).`);
console.log(`Log-likelihood: ${filtered.logLikelihood.toFixed(2)}`);
