import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { gibbs, learn, normal, stateSpace, uniform } from "milliner";
import { expect, test } from "vitest";
import { exactMeans } from "../gibbs/models/counts.ts";
import { expectMeans } from "../gibbs/support.ts";
import mean from "./fixtures/mean.ts";
import { ROOT, WALK, workspace } from "./helpers.ts";

const space = workspace({
  // A thread builds the model only once the command is listening for Ctrl-C.
  "announced.ts": `import { model, normal } from "milliner";
export default model((m) => {
  console.log("Built.");
  m.param("x", normal(0, 1));
});`,
  "priors.ts": WALK.replace("{ normal,", "{ uniform, normal,").replace(
    "initial:",
    "priors: { drift: uniform(0, 2), noise: uniform(0, 3) },\n  initial:",
  ),
  "many.ts": `import { model, normal } from "milliner";
export default model((m, { size }: { size: number }) => {
  m.params("theta", size, normal(0, 1));
  m.param("last", normal(0, 1));
});`,
});
cpSync(join(ROOT, "test/cli/fixtures"), space.path("old"), { recursive: true });

test("a run on threads, extended by --resume, is the library's single run", () => {
  const first = space.run("gibbs old/mean.ts old/mean.csv --chains 2 -n 40 --warmup 10 --thin 2 --seed 3 --out run");
  expect(first.stdout).toMatch(/R-hat\nmu /);
  const { stdout } = space.run("gibbs old/mean.ts old/mean.csv --resume run -n 90 --threads 1 --json");
  const fit = gibbs(mean, [{ y: 1 }, { y: 2 }, { y: 3 }], { chains: 2, draws: 90, warmup: 10, thin: 2, seed: 3 });
  expect(JSON.parse(stdout)).toMatchObject({
    summary: fit.summary(),
    warnings: fit.warnings,
    cancelled: false,
    seed: 3,
  });
  expect(space.read("run/draws.csv")).toBe([...fit.csv()].join(""));
});

test("--ess is the library's goal, and --resume takes a higher one or more draws", () => {
  const run = (flags) => JSON.parse(space.run(`gibbs old/mean.ts old/mean.csv --json --threads 2 ${flags}`).stdout);
  const short = space.run("gibbs old/mean.ts old/mean.csv --ess 1000 -n 50 --seed 3 --out goal --threads 1");
  expect(short.stderr).toMatch(/limit of 50 draws .* Use --resume with more --draws/);
  const fit = gibbs(mean, [{ y: 1 }, { y: 2 }, { y: 3 }], { ess: 2000, seed: 3 });
  const drawsPerChain = fit.draws.shape[1];
  const reached = { summary: fit.summary(), drawsPerChain, divergences: 0, warnings: [], cancelled: false };
  expect(run("--resume goal --ess 2000 -n 1e5")).toMatchObject({ ...reached, options: { ess: 2000 } });
  expect(JSON.parse(space.read("goal/result.json")).run.command).toContain(`--draws ${drawsPerChain} `);
  expect(run("--resume goal -n 1111")).toMatchObject({ drawsPerChain: 1111, cancelled: false });
});

test("a stored run of groups of format 2 gives its goal to the group that it lacks", () => {
  cpSync(join(ROOT, "test/fixtures/groups-2"), space.path("shops"), { recursive: true });
  space.write("shops/mended.csv", space.read("shops/shops.csv").replace("south,oops\n", ""));
  const line = "gibbs shops/model.js shops/mended.csv --by shop --resume shops/out --json --threads 1";
  const { north, south } = JSON.parse(space.run(line).stdout).groups;
  for (const { summary } of [north, south]) expect(summary.mean.essBulk).toBeGreaterThanOrEqual(1500);
  expect(south.drawsPerChain).toBeLessThan(1000);
});

test.each([
  ["old/mean.ts", "", /mean.ts, line 6: TypeError.*\n.*name a data file/],
  ["old/mean.ts - --resume old", "y\n1\n2\n4\n", /other data/],
])("gibbs %s is refused", (line, input, message) => {
  expect(space.run(`gibbs ${line}`, input)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});

test("a checkpoint of format version 1 resumes", () => {
  const { stdout } = space.run("gibbs old/mean.ts old/mean.csv --resume old --out newer -n 8 --csv");
  const [encoded] = JSON.parse(space.read("old/checkpoint.json")).saved.chains[0].draws;
  expect(stdout.trim().split("\n")).toHaveLength(1 + 8);
  expect(stdout).toContain(`\n1,1,1,${Buffer.from(encoded, "base64").readDoubleLE(0)}\n`);
});

test("a checkpoint of format version 1 whose coefficients follow paths goes on to the right posterior", () => {
  cpSync(join(ROOT, "test/fixtures/checkpoint-1"), space.path("paths"), { recursive: true });
  const [encoded] = JSON.parse(space.read("paths/out/checkpoint.json")).saved.chains[0].draws;
  const { stdout } = space.run("gibbs paths/model.js paths/counts.csv --resume paths/out -n 1500 --threads 1 --json");
  expectMeans({ summary: () => JSON.parse(stdout).summary }, exactMeans());
  expect(space.read("paths/out/draws.csv")).toContain(`\n1,1,1,${Buffer.from(encoded, "base64").readDoubleLE(0)},`);
});

test("Ctrl-C without --out keeps a checkpoint, exits with 130, and prints how to go on", async () => {
  const { child, finished } = space.start("gibbs announced.ts --chains 1 --warmup 0 -n 1e6 --thin 1e4 --json");
  child.stderr.once("data", () => child.kill("SIGINT"));
  const { status, stdout, stderr } = await finished;
  expect(status).toBe(130);
  expect(JSON.parse(stdout).cancelled).toBe(true);
  expect(stderr).toMatch(/To continue: .*milliner gibbs announced.ts .*--resume milliner-stopped\n$/);
  expect(existsSync(space.path("milliner-stopped/checkpoint.json"))).toBe(true);
});

test("a thousand quantities give a short table, a light report and a full CSV", () => {
  const { stdout } = space.run(
    "gibbs many.ts - --chains 1 -n 50 --warmup 0 --seed 1 --out many",
    '{ "size": 1000, "tags": {} }',
  );
  expect(stdout).toMatch(/\nlast .*\nThese are 40 of 1,001 quantities/);
  expect(space.read("many/report.html").length).toBeLessThan(500_000);
  expect(space.read("many/summary.csv").trim().split("\n")).toHaveLength(1 + 1001);
});

test("learn gives the library's parameters and path, and a resumed run keeps its --param", () => {
  const line = "learn priors.ts old/mean.csv --threads 1";
  space.run(`${line} --chains 1 -n 20 --warmup 20 --param noise=0.7 --seed 1 --out learnt`);
  const result = JSON.parse(space.run(`${line} --resume learnt -n 40 --json`).stdout);
  const walk = stateSpace({
    params: { drift: 0.5, noise: 0.7 },
    priors: { drift: uniform(0, 2) },
    initial: () => normal(0, 1),
    transition: (x, p) => normal(x, p.drift),
    observation: (x, p) => normal(x, p.noise),
  });
  const fit = learn(walk, [1, 2, 3], { chains: 1, draws: 40, warmup: 20, seed: 1 });
  expect(result).toMatchObject({ names: ["drift"], summary: fit.summary(), states: { mean: [...fit.states.mean] } });
  expect(space.read("learnt/states.csv")).toContain(`\n0,1,${fit.states.mean[0]},`);
  expect(space.read("learnt/report.html")).toContain("Smoothed state");
});
