import { readdirSync } from "node:fs";
import { filter, normal, smooth, stateSpace } from "milliner";
import { expect, test } from "vitest";
import { WALK, workspace } from "./helpers.ts";

const space = workspace({
  "walk.ts": `${WALK}console.log("The model is loaded.");\n`,
  "clean.csv": "date,close\n2024-01-15,100\n2024-01-16,101.5\n2024-01-17,99\n2024-01-18,100.25\n",
  "driven.ts": `import { normal, stateSpace } from "milliner";
export default stateSpace({
  initial: () => ({ level: normal(0, 1) }),
  transition: ({ level }, _, step) => ({ level: normal(level.add(step.inputs.push), 0.1) }),
  observation: ({ level }) => ({ near: normal(level, 0.5), "=far": normal(level, 2) }),
});`,
  "pushes.csv": "force\n0\n10\n10\n10\n",
  "target.js": 'import { normal, parameter } from "milliner";\nexport default normal(parameter("at", 0), 1);\n',
});

const walk = stateSpace({
  params: { drift: 0.5, noise: 1 },
  initial: () => normal(0, 1),
  transition: (x, p) => normal(x, p.drift),
  observation: (x, p) => normal(x, p.noise),
});

test("--json is the library's result, and the same for a messy file from standard input", () => {
  const flags =
    "--column CLOSE --transform log-returns --param drift=0.2 --param noise=2 --particles 200 --seed 7 --json";
  const clean = space.run(`filter walk.ts clean.csv ${flags}`);
  const returns = [101.5, 99, 100.25].map((price, i) => 100 * (Math.log(price) - Math.log([100, 101.5, 99][i])));
  const expected = filter(walk, returns, { params: { drift: 0.2, noise: 2 }, particles: 200, seed: 7 });
  expect(JSON.parse(clean.stdout)).toMatchObject({
    format: "milliner-result",
    formatVersion: 2,
    seed: 7,
    logLikelihood: expected.logLikelihood,
    mean: [...expected.mean],
    sd: [...expected.sd],
    q95: [...expected.quantile(0.95)],
    dates: ["2024-01-16", "2024-01-17", "2024-01-18"],
  });
  expect(clean.stderr).toBe("The model is loaded.\n");

  const messy =
    "\uFEFFPrices\r\nDate;Close\r\n18.01.2024;100,25\r\n17.01.2024;99\r\n16.01.2024;101,5\r\n15.01.2024;100\r\n";
  const piped = space.run(`filter walk.ts - ${flags}`, messy);
  expect(piped.stdout).toBe(clean.stdout);
  expect(piped.stderr).toMatch(/^note: /m);
});

test("--out writes whole files, and the command in the report repeats a run that had no seed", () => {
  space.write("gap.csv", "t,flow\n1871,1\n1872,\n1873,3\n");
  const { stdout } = space.run("filter walk.ts gap.csv --smooth --forecast 2 --out out");
  expect(stdout).toMatch(/2 exact, 1 missing[\s\S]*state, t 1873[\s\S]*Report: out.report.html\n$/);
  expect(readdirSync(space.path("out"))).toEqual(["forecast.csv", "report.html", "result.json", "states.csv"]);
  const { run, ...result } = JSON.parse(space.read("out/result.json"));
  const { mean } = smooth(walk, [1, null, 3], { seed: result.seed });
  expect(space.read("out/states.csv")).toMatch(/^step,t,y,mean,sd,q05,/);
  expect(space.read("out/states.csv")).toContain(`\n1,1872,,${mean[1]},`);
  expect(space.read("out/report.html")).toContain(`<pre>${run.command}</pre>`);
  expect(JSON.parse(space.run(`${run.command.replace("milliner ", "")} --json`).stdout)).toEqual(result);
});

test("named observations, inputs and true states come from their columns", () => {
  const simulated = space.run("simulate driven.ts pushes.csv --inputs push=force --seed 1").stdout;
  expect(simulated).toMatch(/^step,push,near,"'=far",level\n/);
  space.write("driven.csv", simulated.replace(`"'=far"`, "distant"));
  space.write("future.csv", "push\n-30\n");
  const line = "filter driven.ts driven.csv --column =far=distant --truth level --forecast 1 --seed 1 --json";
  expect(space.run(line)).toMatchObject({ status: 2, stderr: expect.stringContaining("--future FILE") });
  const result = JSON.parse(space.run(`${line} --future future.csv`).stdout);
  expect(result.meanSquaredError.level).toBeLessThan(1);
  expect(result.forecast.states.mean.level[0]).toBeCloseTo(result.mean.level[3] - 30, 1);
});

test("sample gives its draws, and a report that stays light", () => {
  const { stdout } = space.run("sample target.js -n 30,000 --method rou --param at=5 --seed word --csv --out drawn");
  const draws = stdout.trim().split("\n").slice(1).map(Number);
  expect(draws).toHaveLength(30_000);
  expect(draws.reduce((total, x) => total + x) / 30_000).toBeCloseTo(5, 1);
  expect(JSON.parse(space.read("drawn/result.json"))).toMatchObject({ draws, stats: { method: "rou" } });
  expect(space.read("drawn/report.html")).toContain("Ratio of uniforms");
  expect(space.read("drawn/report.html").length).toBeLessThan(300_000);
});

test("a reader that leaves early is no error", async () => {
  const { child, finished } = space.start("sample target.js -n 200000 --csv --quiet");
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await finished).toMatchObject({ status: 0, stderr: "" });
});
