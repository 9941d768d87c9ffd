import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { normal } from "@milliner/core";
import { stateSpace } from "@milliner/filters";
import { afterAll, expect, test } from "vitest";
import { type Identity, readCheckpoint, resumedFolder } from "./checkpoint.ts";
import { describeFailure } from "./failure.ts";
import { TARGET, withModel } from "./model-file.ts";
import { prepareFolder } from "./output.ts";
import { readEstimates, readResult } from "./saved-result.ts";

const folder = mkdtempSync(join(tmpdir(), "milliner-"));
afterAll(() => rmSync(folder, { recursive: true }));

function file(name: string, text: string | undefined): string {
  if (text !== undefined) writeFileSync(join(folder, name), text);
  return join(folder, name);
}

test.each([
  ["absent.ts", undefined, /no model file at .*absent.ts/],
  ["prices.csv", "y\n1\n", /looks like data/],
  ["named.ts", 'import { flat } from "milliner";\nexport const t = flat();', /Add the line: export default t;/],
  ["number.js", "export default 3;", /exports 3 by default. Export a distribution/],
  [
    "other.ts",
    'import { model } from "milliner";\nexport default model(() => {});',
    /for milliner gibbs.*INVALID_MODEL/,
  ],
  ["syntax.ts", "\nexport default (;", /syntax.ts, line 2: .*Unexpected token/],
  ["import.ts", 'import "./absent.ts";', /Cannot find module '.\/absent.ts'$/],
  ["text.ts", 'throw "no";', /Cannot load .*text.ts: no$/],
])("the model file %s is refused in one line", async (name, source, expected) => {
  const message = await withModel(file(name, source), TARGET, async () => undefined).catch(describeFailure);
  expect(message).toMatch(expected);
  expect(message).not.toContain("\n");
});

test("--out refuses to overwrite the data, and a file in place of a folder", () => {
  const data = file("states.csv", "y\n1\n");
  expect(() => prepareFolder(folder, [data])).toThrow(/could overwrite .*states.csv/);
  expect(() => prepareFolder(data, [])).toThrow(/Cannot write .*in the way/);
});

const identity: Identity = { command: "gibbs", model: "m", data: "d" };
const checkpoint = { format: "milliner-checkpoint", formatVersion: 1, ...identity, params: {}, saved: {} };

test.each([
  [JSON.stringify({ ...checkpoint, model: "n" }), /another model/],
  [JSON.stringify({ ...checkpoint, data: null }), /other data/],
  [JSON.stringify({ ...checkpoint, command: "learn" }), /from milliner learn/],
  [JSON.stringify({ ...checkpoint, formatVersion: 2 }), /newer Milliner/],
  [JSON.stringify(checkpoint).slice(0, 50), /damaged/],
  ["null", /damaged/],
])("--resume refuses checkpoint %#", (text, message) => {
  file("checkpoint.json", text);
  expect(() => readCheckpoint(folder, identity)).toThrow(message);
});

test("--resume takes a folder, its checkpoint, or the folder of --out", () => {
  const given = [{ resume: folder }, { resume: file("checkpoint.json", "") }, { resume: true as const, out: folder }];
  expect(given.map(resumedFolder)).toEqual([folder, folder, folder]);
  expect(() => resumedFolder({ resume: true })).toThrow(/needs the folder/);
});

test("--estimates takes the medians of learn, and refuses those of other parameters", () => {
  const walk = (x, p) => normal(x, p.drift);
  const model = {
    path: "walk.ts",
    model: stateSpace({ params: { drift: 1 }, initial: () => normal(0, 1), transition: walk, observation: walk }),
  };
  const learned = (summary) =>
    file("result.json", JSON.stringify({ format: "milliner-result", formatVersion: 1, command: "learn", summary }));
  expect(readEstimates(learned({ drift: { median: 2 } }), model).params).toEqual({ drift: 2 });
  expect(() => readEstimates(learned({ noise: { median: 2 } }), model)).toThrow(/"noise", which walk.ts lacks/);
});

test("results of both format versions open, and a later one is refused", () => {
  const stored = (path) => readResult(fileURLToPath(new URL(`../../test/fixtures/${path}`, import.meta.url)));
  expect(stored("checkpoint-1/out")).toMatchObject({ formatVersion: 1, plan: { mu: "hamiltonian" } });
  const north = stored("groups-2/out/groups/north-37171d544cfb");
  expect(north).toMatchObject({ formatVersion: 2, divergences: 0, options: { ess: 1500 } });
  expect(() => readResult(file("result.json", JSON.stringify({ ...north, formatVersion: 3 })))).toThrow(/newer/);
});
