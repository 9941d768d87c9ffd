import { lstatSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { commandLine, programName } from "../command-line.ts";
import { Failure } from "../failure.ts";
import { cannotWrite, makeFolder } from "../files.ts";
import { STARTERS } from "../starters.ts";
import { print, printable } from "../streams.ts";

export async function runInit(folder: string, command: keyof typeof STARTERS): Promise<void> {
  const starter = STARTERS[command];
  const [model, data] = [join(folder, "model.ts"), join(folder, "data.csv")];
  makeFolder(folder);
  const taken = [model, data].find((path) => lstatSync(path, { throwIfNoEntry: false }));
  if (taken) throw new Failure(`${taken} exists, so nothing was written. Name a new folder: milliner init FOLDER`);
  create(model, starter.model);
  create(data, starter.data());
  const run = commandLine(command, [model, data], { ...starter.flags, out: join(folder, "out") });
  const written = `Wrote ${model}, ${starter.description}, and ${data}, which is simulated.`;
  await print([printable(`${written}\nRun it, and open the report that it names:\n\n  ${programName()} ${run}\n`)]);
}

function create(path: string, text: string): void {
  try {
    writeFileSync(path, text, { flag: "wx" });
  } catch (error) {
    throw cannotWrite(path, error);
  }
}
