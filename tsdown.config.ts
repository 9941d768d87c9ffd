import { defineConfig } from "tsdown";

export default defineConfig({
  entry: { index: "src/index.ts" },
  dts: { compilerOptions: { stripInternal: true } },
  fixedExtension: false,
  platform: "neutral",
  inputOptions: { resolve: { mainFields: ["module", "main"] } },
  // The special functions come as some 170 small packages. Bundled, they cost users no install. See NOTICE.
  deps: { onlyBundle: [/^@stdlib\//] },
});
