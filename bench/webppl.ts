import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fromRoot, inTemporaryFolder, jsonFrom, type Spread, spreadOf } from "./measure.ts";

export const WEBPPL_INSTALL = "npm install --no-save --prefix bench/peers webppl";
/** The whole series would take it minutes, so it is given the start. */
const STEPS = 300;

/** Nanoseconds per particle and step of WebPPL's SMC on the volatility model, compiling left out. */
export function webpplFigures(returns: number[], particles: number): Spread | undefined {
  const command = fromRoot("bench/peers/node_modules/webppl/webppl");
  if (!existsSync(command)) return undefined;
  const program = `var y = ${JSON.stringify(returns.slice(0, STEPS))};
    var step = function(t, h) {
      observe(Gaussian({mu: 0, sigma: Math.exp(h / 2)}), y[t]);
      return t + 1 === y.length ? h : step(t + 1, gaussian(-0.3 + 0.98 * (h + 0.3), 0.2));
    };
    var run = function() {
      var start = _.now();
      Infer({method: "SMC", particles: ${particles}}, function() { return step(0, gaussian(-0.3, 0.2 / Math.sqrt(1 - 0.98 * 0.98))); });
      return 1e6 * (_.now() - start) / ${STEPS * particles};
    };
    JSON.stringify(repeat(3, run));`;
  const times = inTemporaryFolder((folder) => {
    writeFileSync(join(folder, "smc.wppl"), program);
    return jsonFrom<number[]>(process.execPath, [command, join(folder, "smc.wppl")]);
  });
  return times && spreadOf(times);
}
