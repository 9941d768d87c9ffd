// Milliner and a peer on one model, one after the other.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Classic } from "../classic-suite.ts";
import { fromRoot, inTemporaryFolder, jsonFrom, jsonFromScript } from "../measure.ts";
import type { Entry } from "../suite/index.ts";
import { inStan } from "./cmdstan.ts";
import type { Trial } from "./estimates.ts";
import { readingsOf } from "./readings.ts";

/** A side runs with three seeds, unless its first run takes longer than this many seconds. */
const LONG = 5;

/** The median run of each side. The peer's is absent if it could not run. */
export interface Race {
  ours: Trial;
  peer: Trial | undefined;
}

export const rateOf = ({ ess, seconds }: Trial): number => ess / seconds;

function medianOf(run: (seed: number) => Trial | undefined): Trial | undefined {
  const first = run(1);
  if (!first || first.seconds > LONG) return first;
  return [first, run(2) ?? first, run(3) ?? first].sort((a, b) => rateOf(a) - rateOf(b))[1];
}

function inMilliner(draws: number, subject: readonly string[]): Trial {
  const trial = medianOf((seed) => jsonFromScript("bench/chains/trial.ts", [`${draws}`, `${seed}`, ...subject]));
  if (!trial) throw new Error(`Milliner failed on ${subject.join(" ")}.`);
  return trial;
}

const inR = (script: string, args: readonly string[]): Trial | undefined =>
  medianOf((seed) => jsonFrom("Rscript", [fromRoot(`bench/peers/${script}`), ...args, `${seed}`]));

/** The better of JAGS with and without its glm module. Inits that JAGS refuses are left out. */
function inJags(
  model: string,
  data: string,
  inits: string | undefined,
  names: string[],
  draws: number,
): Trial | undefined {
  const run = (start: string, module: string): Trial | undefined =>
    inR("jags.R", [model, data, start, names.join(" "), `${draws}`, module]);
  const trials = ["base", "glm"].flatMap((module) => (inits && run(inits, module)) || run("none", module) || []);
  return trials.sort((a, b) => rateOf(b) - rateOf(a))[0];
}

export function raceClassic({ modelFile, dataFile, initsFile, monitored }: Classic, draws: number): Race {
  return {
    ours: inMilliner(draws, ["jags", modelFile, dataFile, ...monitored]),
    peer: inJags(modelFile, dataFile, initsFile, monitored, draws),
  };
}

// JAGS shares equal deterministic nodes, so each sensor's power is computed once.
const LOCALIZATION = `model {
  x1 ~ dnorm(1.5, 2)
  x2 ~ dnorm(1.5, 2)
  for (i in 1:length(rssi)) {
    rssi[i] ~ dnorm(-27.08 - 15.3 / log(10) * log(sqrt((x1 - sensor_x[i])^2 + (x2 - sensor_y[i])^2) / 0.3), 1 / 4.41^2)
  }
}`;

export function raceLocalization(readings: number, draws: number): Race {
  const rows = readingsOf(readings);
  const columns = (["sensor_x", "sensor_y", "rssi"] as const).map(
    (key) => `${key} <- c(${rows.map((row) => row[key])})`,
  );
  return inTemporaryFolder((folder) => {
    const [model, data] = [join(folder, "model.bug"), join(folder, "data.R")];
    writeFileSync(model, LOCALIZATION);
    writeFileSync(data, columns.join("\n"));
    return {
      ours: inMilliner(draws, ["localization", `${readings}`]),
      peer: inJags(model, data, undefined, ["x1", "x2"], draws),
    };
  });
}

export function raceStan(entry: Entry): Race {
  return { ours: inMilliner(1000, ["suite", entry.name]), peer: medianOf((seed) => inStan(entry, seed)) };
}
