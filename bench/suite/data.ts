// The suite's data sets belong to R's packages. Each is exported on first use.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fromRoot } from "../measure.ts";
import type { Table } from "./posterior.ts";

export function tableOf(source: string): Table {
  const cache = fromRoot("node_modules/.cache/suite");
  const file = join(cache, `${source.replace("::", "-")}.json`);
  if (!existsSync(file)) {
    const script = `x <- ${source}; cat(jsonlite::toJSON(lapply(droplevels(as.data.frame(x)), as.numeric), digits = NA))`;
    const json = execFileSync("Rscript", ["-e", script], { maxBuffer: 2 ** 28 });
    mkdirSync(cache, { recursive: true });
    writeFileSync(file, json);
  }
  return JSON.parse(readFileSync(file, "utf8"));
}
