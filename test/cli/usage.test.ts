import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DIST, WALK, workspace } from "./helpers.ts";

const space = workspace({
  "walk.ts": WALK,
  "states.csv": "y\n1\n2\n",
  "named.ts": 'import { normal } from "milliner";\nexport const target = normal(0, 1);\n',
  "throws.ts": 'const a: number = 1;\n\nthrow new RangeError("no " + a);\n',
  "syntax.ts": "\nexport default (;\n",
  "operator.ts": WALK.replace("normal(x, p.drift)", "normal(x * 2, p.drift)"),
});

/** The packages and Node modules that an entry loads before it does anything. */
function staticImports(file: string, seen: Set<string> = new Set()): string[] {
  if (seen.has(file)) return [];
  seen.add(file);
  const names = readFileSync(join(DIST, file), "utf8").matchAll(/^(?:import|export) (?:.* from )?"(.+)";$/gm);
  return [...new Set([...names].flatMap(([, name]) => (name.startsWith(".") ? staticImports(name, seen) : [name])))];
}

test("the library loads no plotting or file code, and help loads no library", () => {
  expect(staticImports("index.js").sort()).toEqual([
    "ndarray",
    expect.stringMatching(/^seedrandom/),
    "simple-statistics",
  ]);
  expect(staticImports("cli.js")).toEqual(["commander"]);
});

test("help and the version go to standard output", () => {
  expect(space.run("--help")).toMatchObject({
    status: 0,
    stderr: "",
    stdout: expect.stringContaining("milliner init"),
  });
  expect(space.run("filter --help").stdout).toMatch(/--date-order[\s\S]*Examples:/);
  expect(space.run("--version").stdout).toMatch(/^\d+\.\d+\.\d+/);
});

test.each([
  ["filtr walk.ts states.csv", 2, /Did you mean filter\?/],
  ["filter walk.ts states.csv --particle 5", 2, /Did you mean --particles\?/],
  ["filter walk.ts states.csv --param drift=0,5", 2, /NAME=NUMBER/],
  ["filter states.csv walk.ts", 2, /looks like data/],
  ["filter absent.ts states.csv", 1, /no model file at absent.ts/],
  ["sample named.ts", 1, /no default export. Add the line: export default target;/],
  ["sample throws.ts", 1, /throws.ts, line 3: RangeError: no 1\n$/],
  ["sample syntax.ts", 1, /syntax.ts, line 2: .*Unexpected token/],
  ["gibbs walk.ts", 1, /for milliner filter or milliner learn.*\[INVALID_MODEL\]/],
  ["filter operator.ts states.csv", 1, /transition: .*x.mul\(2\).*\[EXPRESSION_AS_NUMBER\]/s],
  ["filter walk.ts states.csv --out .", 2, /could overwrite states.csv/],
  ["filter walk.ts states.csv --out walk.ts", 1, /Cannot write walk.ts.*in the way/],
])("%s is refused with %i", (line, status, message) => {
  const result = space.run(line);
  expect(result).toMatchObject({ status, stdout: "", stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test("init prints a command that makes a report, and never overwrites", () => {
  const { stdout } = space.run("init start");
  expect(space.run(stdout.trim().split("milliner ").at(-1) ?? "").status).toBe(0);
  expect(space.read("start/out/report.html")).toContain("Forecast");

  space.write("data.csv", "mine");
  expect(space.run("init")).toMatchObject({ status: 1, stderr: expect.stringContaining("data.csv exists") });
  expect([space.read("data.csv"), existsSync(space.path("model.ts"))]).toEqual(["mine", false]);
});
