import { expect, test } from "vitest";
import { refusal, seededNormal } from "../../../../test/support/statistics.ts";
import { csvCell, drawsToCsv } from "./csv.ts";

test("rows carry posterior's indices, from 1", () => {
  const csv = drawsToCsv(["a", "b[0,1]"], Float64Array.of(1, 2, 3, 4, 5, 6, -7, 8), 2, 2);
  const expected = '.chain,.iteration,.draw,a,"b[0,1]"\n1,1,1,1,2\n1,2,2,3,4\n2,1,3,5,6\n2,2,4,-7,8\n';
  expect([...csv].join("")).toBe(expected);
  expect([...csv].join(""), "a second pass").toBe(expected);
});

test("numbers read back exactly, across chunks", () => {
  const normal = seededNormal(1);
  const draws = Float64Array.from({ length: 4000 }, () => normal() * Math.exp(100 * normal()));
  draws.set([-0, Number.MIN_VALUE, Number.MAX_VALUE]);
  const chunks = [...drawsToCsv(["x"], draws, 4, 1000)];
  expect(chunks.length).toBeGreaterThan(1);
  const rows = chunks.flatMap((chunk) => chunk.trimEnd().split("\n")).slice(1);
  expect(Float64Array.from(rows, (row) => Number(row.split(",")[3]))).toEqual(draws);
  expect([Infinity, -Infinity, Number.NaN].map(csvCell)).toEqual(["Inf", "-Inf", "NaN"]);
});

test("text is quoted, and never starts a formula", () => {
  expect(["theta[3]", 'a"b', "a\nb", "a;=1"].map(csvCell)).toEqual(["theta[3]", '"a""b"', '"a\nb"', '"a;=1"']);
  for (const start of ["=", "+", "-", "@", "\t", "\r", " ="]) expect(csvCell(`${start}1`)).toBe(`"'${start}1"`);
});

test("a wrong size or a reserved name is refused before anything is written", () => {
  expect(refusal(() => drawsToCsv(["a"], new Float64Array(3), 2, 2)).message).toMatch(/4 values, not 3/);
  expect(refusal(() => drawsToCsv([".draw"], new Float64Array(4), 2, 2)).message).toMatch(/Rename/);
});
