import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { formatNumber } from "../report/numbers.ts";
import { commandLine } from "./command-line.ts";
import { writeAtomically } from "./files.ts";
import { parameterValues, seed, wholeNumber } from "./flags.ts";
import { progressBar } from "./progress.ts";
import { csvChunks, jsonChunks } from "./serialize.ts";
import { printable } from "./streams.ts";

test("the bar shows the time left at the pace so far, and only on a terminal", () => {
  vi.stubEnv("TERM", "xterm");
  onTestFinished(() => void vi.unstubAllEnvs());
  const drawn = (isTTY: boolean): string[] => {
    const written: string[] = [];
    const times = [5000, 5010, 35_000];
    const bar = progressBar(
      "Sampling",
      { isTTY, columns: 46, write: (text) => written.push(text) },
      () => times.shift() ?? 0,
    );
    for (const done of [100, 101, 300]) bar.update(done, 1000);
    bar.clear();
    return written;
  };
  expect(drawn(true)).toEqual(["\r\u001B[KSampling [###-------]  30%  1 min 45 s left", "\r\u001B[K"]);
  expect(drawn(false)).toEqual([]);
});

test("a write that fails half way leaves the old file, and nothing else", () => {
  const folder = mkdtempSync(join(tmpdir(), "milliner-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  function* failing(): Generator<string> {
    yield "new";
    throw new Error("Stopped.");
  }
  writeAtomically(join(folder, "a.csv"), ["o", "ld"]);
  expect(() => writeAtomically(join(folder, "a.csv"), failing())).toThrow("Stopped.");
  expect([readdirSync(folder), readFileSync(join(folder, "a.csv"), "utf8")]).toEqual([["a.csv"], "old"]);
});

test("flags are read as people write them", () => {
  expect(["10000", "10_000", "10,000", "1e4"].map(wholeNumber(1))).toEqual([1e4, 1e4, 1e4, 1e4]);
  for (const text of ["", "0", "-1", "1.5", "10.000", "0x10", "1e99"]) expect(() => wholeNumber(1)(text)).toThrow();
  expect(["1", "-2.5", "007", "12345678901234567890", ""].map(seed)).toEqual([
    1,
    -2.5,
    "007",
    "12345678901234567890",
    "",
  ]);
  expect(parameterValues(["a=1,b=-.5", "c = 1e-3"])).toEqual({ a: 1, b: -0.5, c: 0.001 });
});

test("names stay text in a shell, a terminal and a spreadsheet", () => {
  expect(commandLine("filter", ["-m.ts", "-"], { column: ["it's $(x)"], dateOrder: "dmy", smooth: true })).toBe(
    "filter ./-m.ts - --column 'it'\\''s $(x)' --date-order dmy --smooth",
  );
  expect(printable("a\u001B[2J\r\n")).toBe("a\uFFFD[2J\uFFFD\n");
  expect([...csvChunks([["=A1", ["@x", -1, Number.NaN]]])].join("")).toBe(`"'=A1"\n"'@x"\n-1\n\n`);
});

test("JSON in chunks is whole, with null for what is missing", () => {
  const long = new Float64Array(10_000).map((_, i) => i / 7);
  const text = [...jsonChunks({ long, gaps: [Number.NaN], nested: { none: undefined }, empty: [] })].join("");
  expect(JSON.parse(text)).toEqual({ long: [...long], gaps: [null], nested: { none: null }, empty: [] });
});

test.each([
  [1.23456, undefined, "1.235"],
  [1234567.891, 0.5, "1234567.891"],
  [-0.0001, 1, "0.00"],
  [1.23456e-12, 2e-13, "1.235e-12"],
  [undefined, 1, "-"],
])("%s beside a spread of %s is written %s", (value, spread, text) => {
  expect(formatNumber(value, spread)).toBe(text);
});
