import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { days, read, refusal, values } from "../../../test/fixtures/tables/helpers.ts";

const CLEAN = "date,café,price\n2024-01-02,€ a,1234.5\n2024-01-03,b,-2.25\n2024-01-15,c,1000000\n";
const ROWS = [
  { date: "2024-01-02", café: "€ a", price: 1234.5 },
  { date: "2024-01-03", café: "b", price: -2.25 },
  { date: "2024-01-15", café: "c", price: 1000000 },
];
const [HEADER, ...BODY] = CLEAN.trim().split("\n");
const lines = (...all: string[]): string => `${all.join("\n")}\n`;
const prices = (delimiter: string, ...cells: string[]): string =>
  lines(HEADER.replaceAll(",", delimiter), ...ROWS.map((row, i) => [row.date, row.café, cells[i]].join(delimiter)));
const utf16 = (text: string): Buffer => Buffer.from(text, "utf16le");
const SPACED = CLEAN.replace("€ a", '"€ a"');

const FORMS: Record<string, string | Buffer> = {
  semicolons: CLEAN.replaceAll(",", ";"),
  tabs: CLEAN.replaceAll(",", "\t"),
  pipes: CLEAN.replaceAll(",", "|"),
  "single spaces": SPACED.replaceAll(",", " "),
  "runs of spaces": SPACED.replaceAll(",", "    ").replace(/^/gm, "  "),
  "aligned columns with spaces in cells": CLEAN.replaceAll(",", "   "),
  "quotes around everything, after spaces": CLEAN.replace(/[^,\n]+/g, ' "$&"'),
  "a Markdown table": lines(
    "```",
    ...[HEADER, "---,---,---", ...BODY].map((l) => `| ${l.replaceAll(",", " | ")} |`),
    "```",
  ),
  "decimal commas": prices(";", "1234,5", "-2,25", "1000000"),
  "quoted decimal commas": prices(",", '"1234,5"', '"-2,25"', "1000000"),
  "thousands commas": prices(",", '"1,234.5"', "-2.25", '"1,000,000"'),
  "thousands points": prices(";", "1.234,5", "-2,25", "1.000.000"),
  "thousands spaces": prices(";", "1 234,5", "-2,25", "1\u202f000\u00a0000"),
  "thousands apostrophes": prices(";", "1'234.5", "-2.25", "1’000’000"),
  "Indian grouping": prices("\t", "1,234.5", "-2.25", "10,00,000"),
  "a Unicode minus and exponents": prices(",", "1.2345E+3", "\u22122.25", "1e6"),
  "accountants' brackets and currency": prices("\t", "$1,234.50", "($2.25)", "$1,000,000"),
  "a trailing minus and wide digits": prices(",", "１２３４．５", "2.25-", "+1000000"),
  "a sep= line": `sep=^\r\n${CLEAN.replaceAll(",", "^")}`,
  "UTF-8 with a byte-order mark": `\uFEFF${CLEAN}`,
  "UTF-16 LE": utf16(`\uFEFF${CLEAN}`),
  "UTF-16 BE": utf16(`\uFEFF${CLEAN}`).swap16(),
  "UTF-16 LE without a mark": utf16(CLEAN),
  "UTF-16 BE without a mark": utf16(CLEAN).swap16(),
  "Windows-1252": Buffer.from(CLEAN.replace("€", "\x80"), "latin1"),
  "one Windows-1252 byte in UTF-8": Buffer.from(CLEAN.replace("€", "\xe2\x82\xac"), "latin1"),
  CRLF: CLEAN.replaceAll("\n", "\r\n"),
  CR: CLEAN.replaceAll("\n", "\r"),
  "mixed line endings, and none at the end": `${HEADER}\r\n${BODY[0]}\n${BODY[1]}\r${BODY[2]}`,
  "a title and a footer": lines("Prices, daily", "", HEADER, ...BODY, "(c) 2024 A Broker, Inc."),
  "a title and a footer padded by a spreadsheet": lines("Prices,,", ",,", HEADER, ...BODY, ",,", "Source: us,,"),
  "export details": lines("Account,12345", "Exported,2024-02-01", "Rows,3", "", HEADER, ...BODY),
  "comments, one of them the header": lines(
    "# made by a script",
    `# ${HEADER}`,
    BODY[0],
    "# a pause",
    ...BODY.slice(1),
  ),
  "group names and units around the header": lines("When,What,", HEADER, ",,EUR", ...BODY),
  "a totals row": lines(HEADER, ...BODY, "Total,,1001232.25"),
  "a repeated header": lines(HEADER, BODY[0], HEADER, ...BODY.slice(1)),
  "blank rows": lines("", HEADER, "", BODY[0], "  ", BODY[1], ",,", BODY[2], "", ""),
  "trailing delimiters": CLEAN.replaceAll("\n", ",\n"),
  "trailing delimiters in the data only": lines(HEADER, ...BODY.map((line) => `${line},`)),
  "stray spaces": CLEAN.replaceAll(",", " , "),
  "newest first": lines(HEADER, ...BODY.toReversed()),
  "JSON records": JSON.stringify(ROWS, null, 2),
  "JSON columns": JSON.stringify({
    date: ROWS.map((r) => r.date),
    café: ROWS.map((r) => r.café),
    price: ROWS.map((r) => r.price),
  }),
  "JSON rows": JSON.stringify([Object.keys(ROWS[0]), ...ROWS.map(Object.values)]),
  "JSON records in a wrapper": JSON.stringify({ status: "ok", data: ROWS }),
  "JSON in a code fence, with a comment": lines("```json", "// exported today", JSON.stringify(ROWS), "```"),
  "a row of dashes for units": lines(HEADER, ",-,-", ...BODY),
  "JSON Lines": ROWS.map((row) => JSON.stringify(row)).join("\r\n\r\n"),
};

test("a clean file needs no notes", async () => {
  const table = await read(CLEAN);
  expect([table.columns, table.rows, table.notes]).toEqual([["date", "café", "price"], ROWS, []]);
});

test.each(Object.entries(FORMS))("%s: the same as the clean file", async (_, content) => {
  const table = await read(content);
  expect(table.rows).toEqual(ROWS);
  expect(days(table.dates)).toEqual(ROWS.map((row) => row.date));
});

test("a rate service's listing, with a title as wide as its header, equals a clean CSV", async () => {
  const rates = Array.from({ length: 40 }, (_, i) => ({
    day: new Date(Date.UTC(2001, 0, 2 + i)).toISOString().slice(0, 10),
    rate: (0.7 + 0.01 * Math.sin(i >> 1)).toFixed(5),
  }));
  const listing = await read(
    lines(
      "IMAGINARY Exchange Rate Service",
      "Jul.Day YYYY/MM/DD Wdy AAA/BBB",
      ...rates.map(({ day, rate }, i) => `${2451912 + i} ${day.replaceAll("-", "/")} Tue ${rate}`),
      "(C) 2020 by Prof. A. Nobody, University of Nowhere, Town XY, Land",
    ),
  );
  const clean = await read(lines("date,AAA/BBB", ...rates.map(({ day, rate }) => `${day},${rate}`)));
  const transform = "log-returns";
  expect(listing.series("aaa/bbb", { transform })).toEqual(clean.series(undefined, { transform }));
  expect(listing.series().name).toBe("AAA/BBB");
  expect(listing.notes).toEqual([expect.stringMatching(/line 1 above/), expect.stringMatching(/line 43 below/)]);
});

test("any table of numbers survives any delimiter and decimal mark", async () => {
  const row = fc.array(fc.option(fc.double({ min: -1e9, max: 1e9, noNaN: true })), { minLength: 2, maxLength: 2 });
  const property = fc.asyncProperty(
    fc.array(row, { maxLength: 8 }),
    fc.constantFrom(..."\t;|, "),
    fc.boolean(),
    async (rest, delimiter, comma) => {
      const rows = [[0.5, 1.25], ...rest];
      const cell = (x: number | null): string =>
        x === null ? "NA" : comma && delimiter !== "," ? String(x).replace(".", ",") : String(x);
      const table = await read(lines(`a${delimiter}b`, ...rows.map((cells) => cells.map(cell).join(delimiter))));
      expect(table.rows).toEqual(rows.map(([a, b]) => ({ a: a === 0 ? 0 : a, b: b === 0 ? 0 : b })));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

describe("missing values", () => {
  test.each(["NA", "n/a", "#N/A", "null", "NULL", "NaN", ".", "", "-", "None"])("%j is missing", async (cell) => {
    expect(await values(`t,y\n1,${cell}\n2,2.5\n3,${cell}\n`)).toEqual([Number.NaN, 2.5, Number.NaN]);
  });

  test("None stays a word among words", async () => {
    expect((await read("harm,y\nNone,1\nMinor,2\nNA,3\n")).rows.map((row) => row.harm)).toEqual([
      "None",
      "Minor",
      null,
    ]);
  });

  test("an empty line in one column is missing, except at the end or between all lines", async () => {
    const table = await read("y\n1.5\n\n2.5\n3.5\n\n\n");
    expect(table.rows).toEqual([{ y: 1.5 }, { y: null }, { y: 2.5 }, { y: 3.5 }]);
    expect(table.notes[0]).toMatch(/blank line 3 as missing/);
    expect(await values("y\n\n1.5\n\n2.5\n\n3.5\n")).toEqual([1.5, 2.5, 3.5]);
    expect(await values('y\n1.5\n""\n')).toEqual([1.5, Number.NaN]);
    expect(await values("NA\n1.5\n2.5\n")).toEqual([Number.NaN, 1.5, 2.5]);
  });
});

describe("decimal marks", () => {
  test("one column of decimal commas is not two columns", async () => {
    expect(await values("Preis\n1,5\n2,75\n3,1\n")).toEqual([1.5, 2.75, 3.1]);
    expect(await values("1,5\n2\n3,1\n")).toEqual([1.5, 2, 3.1]);
    expect(await values("Closing price\n1,234.5\n1,240.25\n")).toEqual([1234.5, 1240.25]);
    expect((await read("a,b\n1,5\n7,75\n")).columns).toEqual(["a", "b"]);
  });

  test("bare pairs are ambiguous until an option settles them", async () => {
    const text = "1,5\n7,75\n3,1\n";
    expect(await refusal(read(text))).toMatch(/line 1: "1,5".*--decimal comma.*--delimiter comma/);
    expect(await values(text, { decimal: "comma" })).toEqual([1.5, 7.75, 3.1]);
    expect((await read(text, { delimiter: "comma" })).columns).toEqual(["1", "2"]);
  });

  test("1.120 beside 963 is ambiguous among semicolons", async () => {
    const text = "year;flow\n1871;1.120\n1872;963\n";
    expect(await refusal(read(text))).toMatch(/line 2, column "flow": "1.120".*--decimal point.*option decimal/);
    expect(await values(text, { decimal: "comma" })).toEqual([1120, 963]);
    expect(await values(text, { decimal: "point" })).toEqual([1.12, 963]);
  });

  test("another column or the delimiter settles 1,234", async () => {
    expect((await read("a\tb\n1,234\t0,5\n")).rows).toEqual([{ a: 1.234, b: 0.5 }]);
    const table = await read('t,y\n1,"1,234"\n2,963\n');
    expect([table.rows[0].y, table.notes[0]]).toEqual([1234, expect.stringMatching(/--decimal comma/)]);
    expect(await refusal(read("t\ty\n1\t1,234\n"))).toMatch(/could be 1234 or 1.234/);
  });

  test("a cell in another convention or unit is refused", async () => {
    expect(await refusal(values("t;y\n1;1.5\n2;2,5\n3;3.5\n"))).toMatch(/line 3, column "y": "2,5".*decimal mark/);
    expect(await refusal(values("y\n0.04\n5%\n0.06\n"))).toMatch(/line 3.*one unit/);
    expect(await values("y\n4%\n5.5%\n")).toEqual([4, 5.5]);
  });
});
