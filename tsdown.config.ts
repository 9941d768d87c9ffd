import { defineConfig } from "tsdown";

export default defineConfig({
  // One build for all entries, so that they share one copy of the library through chunks.
  entry: {
    index: "src/index.ts",
    node: "src/node/index.ts",
    worker: "src/node/worker.ts",
    plot: "src/plot/index.ts",
    jags: "src/jags/index.ts",
    cli: "src/cli/main.ts",
  },
  // The worker and the command are not imported, and their declarations would name internal types.
  dts: {
    entry: ["src/index.ts", "src/node/index.ts", "src/plot/index.ts", "src/jags/index.ts"],
    compilerOptions: { stripInternal: true },
  },
  // Figures are elements, also for a project that is set up for Node alone.
  outputOptions: { postBanner: ({ fileName }) => (fileName === "plot.d.ts" ? '/// <reference lib="dom" />' : "") },
  checks: { pluginTimings: false },
  fixedExtension: false,
  platform: "neutral",

  inputOptions: { resolve: { mainFields: ["module", "main"] } },
  // The special functions come as some 170 small packages. Bundled, they cost users no install. See NOTICE.
  deps: { onlyBundle: [/^@stdlib\//], neverBundle: [/^node:/] },
});
