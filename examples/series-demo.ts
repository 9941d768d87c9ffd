// Four everyday models, and how each is filtered. Run it with: npx jiti examples/series-demo.ts
import { filter, simulate, smooth } from "milliner";
import { readTable } from "milliner/node";
import epidemic from "./epidemic.ts";
import leverage from "./leverage.ts";
import seasonal from "./seasonal.ts";
import tracker from "./tracker.ts";

const shown = (values: Float64Array, digits: number): string =>
  Array.from(values, (value) => value.toFixed(digits)).join(" ");

const casualties = (await readTable(new URL("data/seatbelts.csv", import.meta.url))).series("drivers").values;
const roads = filter(seasonal, casualties.map(Math.log));
console.log(`Drivers killed or seriously injured in Great Britain. ${roads.plan}`);
console.log(
  `  Median forecast for each month of 1985: ${shown(roads.forecast(12).observations.quantile(0.5).map(Math.exp), 0)}`,
);

const track = smooth(tracker, simulate(tracker, 50, { seed: 1 }).observations, { seed: 1 });
console.log(`A simulated vehicle. ${track.plan}`);
console.log(`  Speed in the last five steps: ${shown(track.derived.mean.speed.slice(-5), 2)}`);

const outbreak = filter(epidemic, simulate(epidemic, 25, { seed: 1 }).observations, { seed: 1 });
console.log(`A simulated outbreak. ${outbreak.plan}`);
console.log(`  Prevalence in the last five days: ${shown(outbreak.derived.mean.prevalence.slice(-5), 3)}`);

const prices = await readTable(new URL("../node_modules/vega-datasets/data/sp500-2000.csv", import.meta.url));
const market = filter(leverage, prices.series("close", { transform: "log-returns" }).values, { seed: 1 });
console.log(`The S&P 500, 2000 to 2020. ${market.plan}`);
console.log(`  Daily volatility in percent, five days ahead: ${shown(market.forecast(5).derived.mean.volatility, 2)}`);
