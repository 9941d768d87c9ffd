import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const fromRoot = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** The build under test. MILLINER_DIST lets several builds be tested side by side. */
const dist = process.env.MILLINER_DIST ?? fromRoot("dist");

const SOURCES = { core: "packages/core/src", filters: "packages/filters/src", gibbs: "packages/gibbs/src", src: "src" };

/** `npm test` must stay under three minutes on a slow machine, so it leaves these to `npm run test:long`. */
const LONG = [
  "packages/gibbs/src/random-models.test.ts",
  "packages/gibbs/src/kernels/calibration.test.ts",
  "test/browser/browser.test.ts",
  "test/cli/chains.test.ts",
  "test/cli/hosts.test.ts",
  "test/filters/lost-state.test.ts",
  "test/filters/misfits.test.ts",
  "test/filters/volatility.test.ts",
  "test/gibbs/geometry.test.ts",
  "test/gibbs/paths-calibration.test.ts",
  "test/gibbs/paths.test.ts",
  "test/gibbs/textbook.test.ts",
  "test/samplers/hard-inputs.test.ts",
  "test/samplers/reference.test.ts",
];

function testsIn(folder: string): { include: string[]; exclude?: string[] } {
  const script = process.env.npm_lifecycle_event;
  if (script === "test:long") return { include: LONG.filter((path) => path.startsWith(`${folder}/`)) };
  return { include: [`${folder}/**/*.test.ts`], exclude: script === "test" ? LONG : [] };
}

export default defineConfig({
  test: {
    testTimeout: 60_000,
    isolate: false,
    maxWorkers: 2,
    projects: [
      // Each package's own tests need no build, and `npm test` in its folder runs them alone.
      ...Object.entries(SOURCES).map(([name, folder]) => ({
        extends: true as const,
        resolve: {
          alias: [
            { find: /^@milliner\/(\w+)$/, replacement: fromRoot("packages/$1/src/index.ts") },
            { find: /^@milliner\/(\w+)\/public$/, replacement: fromRoot("packages/$1/src/public.ts") },
          ],
        },
        test: { name, ...testsIn(folder) },
      })),
      {
        // Tests of the public API run on the built package, loaded by Node itself, as a user's program does.
        extends: true,
        resolve: {
          alias: [
            { find: /^milliner$/, replacement: `${dist}/index.js` },
            { find: /^milliner\/(node|plot|jags)$/, replacement: `${dist}/$1.js` },
          ],
        },
        test: { name: "package", ...testsIn("test"), server: { deps: { external: [/\/dist\//] } } },
      },
    ],
  },
});
