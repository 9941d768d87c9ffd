import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const fromRoot = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  test: {
    testTimeout: 60_000,
    isolate: false,
    maxWorkers: 2,
    projects: [
      { extends: true, test: { name: "unit", include: ["packages/*/src/**/*.test.ts", "src/**/*.test.ts"] } },
      {
        // Tests of the public API run on the built package, loaded by Node itself, as a user's program does.
        extends: true,
        resolve: { alias: [{ find: /^milliner$/, replacement: fromRoot("dist/index.js") }] },
        test: { name: "package", include: ["test/**/*.test.ts"], server: { deps: { external: [/\/dist\//] } } },
      },
    ],
  },
});
