import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser } from "playwright-core";
import { Rolldown } from "tsdown";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { DIST, ROOT, WALK, workspace } from "../cli/helpers.ts";
import { findChromium, launch, layoutFaults, watchedPage } from "./chromium.ts";

const HOSTILE = `</title></text></svg></pre><img src=x onerror=alert(1)> & a name that goes on`;
const space = workspace({
  "walk.ts": `${WALK}// ${HOSTILE}\n`,
  "series.csv": `date,"${HOSTILE}"\n${Array.from({ length: 28 }, (_, i) => `2024-02-${i + 1},${Math.sin(i)}\n`).join("")}`,
  "pair.ts": `import { model, normal, poisson } from "milliner";
export const marks = [{ x: 1, y: 1e6, label: "${HOSTILE}" }, { x: 1.01, y: 1e6, label: "Target" }];
export default model((m) => {
  m.param("${HOSTILE}", normal(0, 1));
  m.param("large", normal(1e6, 0.01));
  m.param("count", poisson(2));
});`,
});

let bundle: Rolldown.OutputChunk;
const complaints: string[] = [];

beforeAll(async () => {
  const { output } = await Rolldown.build({
    input: join(ROOT, "test/browser/page.ts"),
    platform: "browser",
    tsconfig: false,
    resolve: { alias: { "milliner/plot": join(DIST, "plot.js"), milliner: join(DIST, "index.js") } },
    onLog: (_, { message }) => void complaints.push(message),
    write: false,
  });
  [bundle] = output;
});

test("the library and its figures bundle for browsers without Node modules", () => {
  expect([complaints, bundle.imports, bundle.dynamicImports]).toEqual([[], [], []]);
  expect(bundle.moduleIds.filter((id) => /linkedom|jiti|papaparse/.test(id))).toEqual([]);
});

function browserTests(executable: string): void {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launch(executable);
  });
  afterAll(() => browser.close());

  test.each([
    ["filter walk.ts series.csv --forecast 5", "of walk.ts"],
    ["gibbs pair.ts --chains 2 -n 200 --threads 1", "of pair.ts"],
  ])("the report of %s loads offline, keeps names as text, and fits every width", async (line, title) => {
    expect(space.run(`${line} --seed 1 --out out`).status).toBe(0);
    const { page, errors, requests } = await watchedPage(browser);
    const address = pathToFileURL(space.path("out/report.html")).href;
    await page.goto(address);
    expect(await page.title()).toContain(title);
    expect(await page.locator("img, script").count()).toBe(0);
    expect(await page.locator("details pre").textContent()).toContain(HOSTILE);
    for (const width of [1280, 800, 360]) {
      await page.setViewportSize({ width, height: 800 });
      expect(await page.locator("svg:visible").count()).toBe(await page.locator("figure").count());
      expect(await page.evaluate(layoutFaults)).toEqual([]);
    }
    expect([errors, requests]).toEqual([[], [address]]);
  });

  test.each([
    ["script-src 'self' 'unsafe-eval'", true],
    ["script-src 'self'", false],
  ])("a filter and a chain run under %s", async (policy, canEvaluate) => {
    const html = '<!doctype html><link rel="icon" href="data:,"><body><script type="module" src="page.js"></script>';
    const server = createServer(({ url }, response) => {
      const [type, body] = url === "/page.js" ? ["text/javascript", bundle.code] : ["text/html", html];
      response
        .writeHead(200, { "Content-Type": `${type}; charset=utf-8`, "Content-Security-Policy": policy })
        .end(body);
    });
    await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
    onTestFinished(() => void server.close());
    const { page, errors } = await watchedPage(browser);
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    expect(errors).toEqual([]);
    const { means, ...found } = JSON.parse((await page.locator("body").getAttribute("data-found")) ?? "");
    // The first two are the Kalman filter's.
    for (const [i, exact] of [1, 1.6, 1].entries()) expect(Math.abs(means[i] - exact)).toBeLessThan(0.1);
    expect(found).toEqual({ wellFormed: true, canEvaluate });
    expect(await page.locator("body > svg").count()).toBe(2);
  });
}

const executable = findChromium();
if (executable) describe("in Chromium", () => browserTests(executable));
else {
  process.stderr.write(
    "Chromium was not found, so these tests are left out: reports in a browser, and the library in a page with and " +
      "without unsafe-eval. Install chromium, or set MILLINER_CHROMIUM to its path.\n",
  );
}
