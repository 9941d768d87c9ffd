import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { days, read, refusal, values } from "../../../test/fixtures/tables/helpers.ts";
import { workbook, zip } from "../../../test/fixtures/tables/workbook.ts";
import { readData, readStream, readTable } from "./index.ts";
import { MAX_BYTES, MAX_ROWS } from "./limits.ts";

const folder = mkdtempSync(join(tmpdir(), "milliner-table-"));
afterAll(() => rmSync(folder, { recursive: true }));

describe("sources", () => {
  test("a path, a URL and bytes give the same table", async () => {
    const path = join(folder, "my prices (2).CSV");
    writeFileSync(path, "y\n1.5\n");
    for (const source of [path, pathToFileURL(path), new TextEncoder().encode("..y\n1.5\n").subarray(2)]) {
      expect((await readTable(source)).rows).toEqual([{ y: 1.5 }]);
    }
  });

  test("what is not a data file is named", async () => {
    expect(await refusal(readTable(join(folder, "absent.csv")))).toMatch(/absent.csv: there is no such file/);
    expect(await refusal(readTable(folder))).toMatch(/is a folder/);
    expect(await refusal(read(""))).toMatch(/empty/);
    expect(await refusal(read("\uFEFF \r\n"))).toMatch(/empty/);
    expect(await refusal(read(Uint8Array.from({ length: 999 }, (_, i) => i * 37)))).toMatch(/binary data/);
    expect(await refusal(read(gzipSync("y\n1\n")))).toMatch(/compressed/);
    expect(await refusal(read(Buffer.from("d0cf11e0a1b11ae1", "hex")))).toMatch(/\.xls/);
    expect(await refusal(read("<!DOCTYPE html><p>Log in"))).toMatch(/web page/);
  });

  test.each([
    { dateorder: "dmy" },
    { dateOrder: "ymd" },
    { decimal: "," },
    { delimiter: "ab" },
    { header: "no" },
    null,
  ])("the options %j are refused", async (options) =>
    expect(await refusal(read("y\n1\n", options as never))).toMatch(/^INVALID_ARGUMENT/),
  );

  test.each([undefined, 3, "", "y\n1\n", "mock://data.csv"])("the source %j is refused", async (source) => {
    expect(await refusal(readTable(source as never))).toMatch(/^INVALID_ARGUMENT/);
  });

  test("jumbled text is read or refused, and never crashes the reader", async () => {
    const pieces = [...',;\t |\n\n\n"#[]{}', "1", "2.5", "a", "NA", "2024-01-02", "---", "Total", "year", "date"];
    const text = fc.array(fc.constantFrom(...pieces), { maxLength: 16, size: "max" }).map((parts) => parts.join(""));
    const property = fc.asyncProperty(text, fc.constantFrom(undefined, true, false), async (content, header) => {
      await values(content, { header }).catch((error: Error) => expect(error.name, error.stack).toBe("MillinerError"));
    });
    await fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe("limits", () => {
  test("a large file is refused by its size, and an endless stream once it passes the limit", async () => {
    const path = join(folder, "large.csv");
    writeFileSync(path, "");
    truncateSync(path, MAX_BYTES + 1);
    expect(await refusal(readTable(path))).toMatch(/^LIMIT_EXCEEDED.*64 MB/);
    const chunk = new Uint8Array(1 << 20);
    async function* endless(): AsyncGenerator<Uint8Array> {
      for (;;) yield chunk;
    }
    expect(await refusal(readStream(endless()))).toMatch(/^LIMIT_EXCEEDED/);
    expect(await refusal(read("1\n".repeat(MAX_ROWS + 1)))).toMatch(/^LIMIT_EXCEEDED.*rows/);
  });

  test("a workbook is refused by what it unpacks to, whatever it declares", async () => {
    expect(await refusal(read(zip({ "xl/workbook.xml": "" }, MAX_BYTES + 1)))).toMatch(/^LIMIT_EXCEEDED/);
    expect(await refusal(read(zip({ "xl/workbook.xml": Buffer.alloc(MAX_BYTES + 9) }, 9)))).toMatch(/^LIMIT_EXCEEDED/);
    const corner = '<row r="900000"><c r="XFD900000"><v>1</v></c></row>';
    expect(await refusal(read(workbook({ Far: corner })))).toMatch(/^LIMIT_EXCEEDED.*cells/);
  });

  test("a cell of a million digits takes no longer than a million characters should", async () => {
    expect(await refusal(values(`y\n1\n2\n${"1".repeat(1e6)}x`))).toMatch(/line 4, column "y"/);
  });

  test("a long file keeps every row", async () => {
    const series = await values(`t,y\n${Array.from({ length: 150_000 }, (_, i) => `${i},${i}.5\n`).join("")}`);
    expect([series.length, series.at(-1)]).toEqual([150_000, 149_999.5]);
  });
});

describe("JSON", () => {
  test("an array of numbers is one column, with null and Python's NaN missing", async () => {
    expect(await values('[1.5, null, NaN, "2"]')).toEqual([1.5, Number.NaN, Number.NaN, 2]);
    expect((await read('[{"a":1},{"b":"a NaN"}]')).rows).toEqual([
      { a: 1, b: null },
      { a: null, b: "a NaN" },
    ]);
  });

  test("errors give the place", async () => {
    expect(await refusal(read('{"y":1}\n{"y":2\n{"y":3}\n'))).toMatch(/line 2 is not valid JSON/);
    expect(await refusal(read('[\n{"y":1},\n{"y":2,}\n]'))).toMatch(/line 3 is not valid JSON/);
    expect(await refusal(values('{"y":1}\n\n{"y":"x"}\n'))).toMatch(/line 3, column "y": "x"/);
    expect(await refusal(values('[1, "x", 3]'))).toMatch(/item 2, column "1": "x"/);
    expect(await refusal(read('[{"y":1}, 2]'))).toMatch(/item 2 is a single value/);
    expect(await refusal(read('{"a":[1,2],"b":[1]}'))).toMatch(/"a" has length 2, "b" has length 1/);
    expect(await refusal(read("[]"))).toMatch(/no data rows/);
  });

  test.each(
    [{ n: 2, y: [1, 2] }, { a: [1, 2], b: [1] }, { x: [[1], [2]] }, [[1, 2], [3]], [{ y: [1] }]].map((v) => [v]),
  )("readData gives %j as it is", async (value) =>
    expect(await readData(Buffer.from(JSON.stringify(value)))).toEqual({ kind: "json", value }),
  );

  test.each(['{"a":[1,2],"b":[3,4]}', '[{"a":1}]', "[1,2]", "a\n1\n"])("readData gives %j as a table", async (text) => {
    expect((await readData(Buffer.from(text))).kind).toBe("table");
  });
});

describe("xlsx", () => {
  test("a sheet with a margin, a title, Excel dates and an error cell", async () => {
    const table = await read(
      workbook({
        About: [["Made up for a test"]],
        Prices: [
          [null, "Prices"],
          [],
          [null, " Date", "Close"],
          [null, { serial: 45295 + 1 / 3 }, "1,003.5"],
          [null, { serial: 45294 }, { error: "#DIV/0!" }],
          [null, { serial: 45293 }, 1.234],
          [null, "Total", 1004.734],
        ],
      }),
    );
    expect(table.columns).toEqual(["Date", "Close"]);
    expect([...table.series().values]).toEqual([1.234, Number.NaN, 1003.5]);
    expect(days(table.dates)).toEqual(["2024-01-02", "2024-01-03", "2024-01-04T08:00:00.000Z"]);
    expect(table.notes.join()).toMatch(/1 error cell.*sheet "Prices".*row 1 above.*row 7 below/);
  });

  test("the 1904 calendar, and times of day in their own column", async () => {
    expect(days((await read(workbook({ S: [["date"], [{ serial: 43831 }]] }, true))).dates)).toEqual(["2024-01-02"]);
    const table = await read(
      workbook({
        S: [
          ["date", "time"],
          [{ serial: 45293 }, { serial: 0.5 }],
        ],
      }),
    );
    expect(days(table.dates)).toEqual(["2024-01-02T12:00:00.000Z"]);
  });

  test("several sheets need a choice", async () => {
    const book = workbook({ North: [["y"], [1]], South: [["y"], [2], ["x"], [3]] });
    expect(await refusal(read(book))).toMatch(/"North", "South".*--sheet/);
    for (const sheet of ["north", 1, "1"]) expect(await values(book, { sheet })).toEqual([1]);
    expect(await refusal(values(book, { sheet: 2 }))).toMatch(/row 3, column "y": "x"/);
    expect(await refusal(read(book, { sheet: "East" }))).toMatch(/no sheet "East"/);
  });

  test("other archives and damaged workbooks are named", async () => {
    expect(await refusal(read(zip({ "prices.csv": "y\n1\n" })))).toMatch(/not an xlsx workbook/);
    expect(await refusal(read(workbook({ S: [[1]] }).subarray(0, 300)))).toMatch(/damaged/);
  });
});
