// Learns the volatility model's parameters, and the volatility itself, from three years of the S&P 500.
// Run it after a build: npx jiti examples/learn-volatility.ts
import { fileURLToPath } from "node:url";
import { learn } from "milliner";
import { readTable } from "milliner/node";
import volatility from "./sp500.ts";

const prices = await readTable(
  fileURLToPath(new URL("../node_modules/vega-datasets/data/sp500-2000.csv", import.meta.url)),
);
const returns = prices.series("close", { transform: "log-returns" }).values.slice(0, 750);

// The priors stand in the model. Nothing else needs choosing.
const fit = learn(volatility, returns, { seed: 1 });
console.table(fit.summary(), ["mean", "sd", "q05", "q95", "essBulk", "rhat"]);
for (const warning of fit.warnings) console.warn(warning);

const day = fit.states.mean.indexOf(Math.max(...fit.states.mean));
const [low, high] = [0.05, 0.95].map((p) => Math.exp(fit.states.quantile(p)[day] / 2).toFixed(1));
console.log(`Volatility peaked on day ${day}, at ${low}% to ${high}% a day (90% interval).`);
