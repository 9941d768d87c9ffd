// The edges with Node, npm and shells.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gibbs, model, normal } from "milliner";
import { gibbsParallel } from "milliner/node";
import { expect, test } from "vitest";
import { quoted } from "../../src/cli/command-line.ts";
import { DIST, ROOT, workspace } from "./helpers.ts";

const modelFile = (before = "", inside = "") => `import { model, normal } from "milliner";
${before}
export default model((m, data) => { ${inside}; m.param("x", normal(0, 1)); });`;

const space = workspace({
  "plain.ts": modelFile(),
  "stray.ts": modelFile(`Promise.reject(new Error("left rejected"));`),
  "method.ts": modelFile("", "data.size()"),
  "plots.ts": modelFile(
    `import * as plot from "milliner/plot"; console.log(Object.keys(plot).length > 0 && "It has figures.");`,
  ),
  "writes.ts": modelFile(`await new Promise((done) => process.stdout.write("Written.", done));`),
  "announced.ts": modelFile("", `console.log("Built.")`),
});
const QUICK = "--chains 1 -n 20 --warmup 0";
const node = (flags, program) =>
  spawnSync(process.execPath, [...flags, "--input-type=module", "-e", program], { encoding: "utf8" });
const built = (name) => JSON.stringify(pathToFileURL(join(DIST, name)).href);

test("a stray rejected promise in a thread is an ordinary error", async () => {
  await expect(gibbsParallel(space.path("stray.ts"), undefined, { draws: 10 })).rejects.toThrow("left rejected");
  expect(space.run(`gibbs stray.ts ${QUICK}`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("left rejected"),
  });
});

test("data that lose their methods on the way to a thread are named", async () => {
  class Survey {
    size() {
      return 1;
    }
  }
  await expect(gibbsParallel(space.path("method.ts"), new Survey(), { draws: 10 })).rejects.toThrow(/hold a Survey/);
});

test("threads start under --input-type", () => {
  const program = `import { gibbsParallel } from ${built("node.js")};
    console.log((await gibbsParallel(${JSON.stringify(space.path("plain.ts"))}, undefined, { chains: 1, draws: 10 })).names[0]);`;
  expect(node([], program).stdout).toBe("x\n");
});

test("arrays need no generated code", () => {
  const program = `import * as M from ${built("index.js")};
    const walk = M.stateSpace({ initial: () => M.normal(0, 1), transition: (x) => M.normal(x, 1), observation: (x) => M.laplace(x, 1) });
    const { paths, history } = M.smooth(walk, [1, 2, 3], { history: true, particles: 5 });
    const { draws } = M.gibbs(M.model((m) => { m.param("a", M.normal(0, 1)); }), undefined, { draws: 10 });
    console.log(paths.pick(2, null).get(1) === paths.transpose(1, 0).get(1, 2), history.shape.join(), Number.isFinite(draws.get(0, 0, 0)));`;
  expect(node(["--disallow-code-generation-from-strings"], program).stdout).toBe("true 3,5 true\n");
});

test("a model outside a project imports milliner/plot, and waits for its own output", () => {
  expect(space.run(`gibbs plots.ts ${QUICK}`)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("It has figures."),
  });
  expect(space.run(`gibbs writes.ts ${QUICK}`)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("Written."),
  });
});

const beside = workspace({
  "prior.mjs": `import { normal } from "milliner"; export const prior = normal(0, 1);`,
  "model.ts": modelFile(`import { prior } from "./prior.mjs";`, `m.param("y", prior)`),
});
test("a module beside a second copy of the library gets the running one", () => {
  cpSync(DIST, beside.path("node_modules/milliner/dist"), { recursive: true });
  cpSync(join(ROOT, "package.json"), beside.path("node_modules/milliner/package.json"));
  symlinkSync(join(ROOT, "node_modules"), beside.path("node_modules/milliner/node_modules"));
  expect(beside.run(`gibbs model.ts ${QUICK}`)).toMatchObject({ status: 0, stdout: expect.stringMatching(/\ny /) });
});

test("SIGHUP saves a checkpoint", async () => {
  const { child, finished } = space.start("gibbs announced.ts --chains 1 --warmup 0 -n 1e6 --thin 1e4 --out hung");
  child.stderr.once("data", () => child.kill("SIGHUP"));
  expect((await finished).status).toBe(129);
  expect(existsSync(space.path("hung/checkpoint.json"))).toBe(true);
});

test("a name that R's posterior reserves is changed in the CSV", () => {
  const fit = gibbs(
    model((m) => void m.param(".log_weight", normal(0, 1))),
    undefined,
    { draws: 4 },
  );
  expect([...fit.csv()][0]).toMatch(/,"?'\.log_weight"?\n/);
});

test.each([
  ["my file.csv", "'my file.csv'", '"my file.csv"'],
  ["it's", String.raw`'it'\''s'`, `"it's"`],
  ['a "b"', `'a "b"'`, '"a ""b"""'],
  ["50% x", "'50% x'", '"50"^%" x"'],
])("%s is quoted for each shell", (word, posix, windows) => {
  expect([quoted(word, "linux"), quoted(word, "win32")]).toEqual([posix, windows]);
});

test("the package asks for a Node that can require ES modules, and runs no script on install", () => {
  const { engines, scripts } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(engines.node).toBe("^20.19 || >=22.12");
  expect(Object.keys(scripts).filter((name) => /^(prepare|(pre|post)?install)$/.test(name))).toEqual([]);
  expect(readFileSync(join(ROOT, "tsdown.config.ts"), "utf8")).not.toContain("shimMissingExports");
});
