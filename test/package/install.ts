// Installs the package into an empty folder, and uses it as a newcomer would. It needs the npm registry, so it is a
// script of its own: npm run test:package. With "-- --git" it installs the last commit from its git URL.
import assert from "node:assert/strict";
import { execFileSync, execSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = new URL("../..", import.meta.url);
const folder = mkdtempSync(join(tmpdir(), "milliner-install-"));

const PROGRAM = `import { filter, gibbs, model, normal, stateSpace } from "milliner";
import { readTable } from "milliner/node";
import { plotSeries, toSvg } from "milliner/plot";

const walk = stateSpace({
  initial: () => normal(0, 1),
  transition: (x) => normal(x, 1),
  observation: (x) => normal(x, 1),
});
const { values } = (await readTable(new TextEncoder().encode("y\\n2\\n"))).series();
const result = filter(walk, values, { seed: 1 });
const mean = model((m, y: number) => m.observe(normal(m.param("mu", normal(0, 1)), 1), y));
const fit = gibbs(mean, 2, { seed: 1 });
const numbers: number[] = [result.mean[0], fit.summary().mu.mean, fit.draws.shape[0]];
// @ts-expect-error If the types did not resolve, this would be allowed.
const wrong: string = result.logLikelihood;
// @ts-expect-error The same for figures.
const alsoWrong: string = plotSeries(result);
console.log(JSON.stringify({ numbers, svg: toSvg(plotSeries(result)).slice(0, 4) }));
`;

function run(program: string, args: string[], cwd: string = folder): string {
  return execFileSync(program, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

function install(): void {
  const fromGit = process.argv.includes("--git");
  if (!fromGit) run("npm", ["pack", "--silent", "--pack-destination", folder], fileURLToPath(root));
  const source = fromGit ? `git+${root.href.replace(/\/$/, "")}` : `./${readdirSync(folder)[0]}`;
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  run("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", "--loglevel=error", source]);
}

function checkLibrary(): void {
  writeFileSync(join(folder, "program.ts"), PROGRAM);
  const tsc = fileURLToPath(new URL("node_modules/typescript/bin/tsc", root));
  execFileSync(
    process.execPath,
    [tsc, "--strict", "--module", "nodenext", "--target", "es2022", "--lib", "es2022", "program.ts"],
    {
      cwd: folder,
      stdio: "inherit",
    },
  );
  const { numbers, svg } = JSON.parse(run(process.execPath, ["program.js"]));
  // A standard normal prior and one observation of 2 give a posterior mean of 1.
  assert.ok(Math.abs(numbers[0] - 1) < 0.1 && Math.abs(numbers[1] - 1) < 0.1, `Wrong means: ${numbers}`);
  assert.equal(svg, "<svg");
}

function checkCommand(kind: string): void {
  const printed = run("npx", ["--no", "milliner", "init", kind, "--for", kind]).trim().split("\n").at(-1) ?? "";
  assert.match(printed, /^ {2}npx milliner /);
  execSync(printed, { cwd: folder, stdio: ["ignore", "ignore", "inherit"] });
  assert.match(readFileSync(join(folder, kind, "out", "report.html"), "utf8"), /<svg /);
}

try {
  install();
  checkLibrary();
  checkCommand("filter");
  checkCommand("gibbs");
  console.log("The installed package runs a filter, a chain and the command, and its types resolve.");
} finally {
  rmSync(folder, { recursive: true, force: true });
}
