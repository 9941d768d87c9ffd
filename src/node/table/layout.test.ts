import { expect, test } from "vitest";
import { read, refusal, values } from "../../../test/fixtures/tables/helpers.ts";

test("without a header, columns are called by position", async () => {
  const table = await read("1871,1120\n1872,1160\n1873,963\n");
  expect([table.columns, table.series().name]).toEqual([["1", "2"], "2"]);
  expect(table.notes.join()).toMatch(/no header.*--header yes/);
  expect(await values("1.5\n2.5\n")).toEqual([1.5, 2.5]);
  expect(await values("2024-01-02 09:30 1,5\n2024-01-03 09:30 2,5\n")).toEqual([1.5, 2.5]);
  expect(await values("0.5, 1.5, 2.5\n")).toEqual([0.5, 1.5, 2.5]);
});

test("the header option overrides what the first row looks like", async () => {
  expect((await read("land,2019,2020\nA,1,2\nB,3,4\n", { header: true })).columns).toEqual(["land", "2019", "2020"]);
  expect((await read("date,7203\n2024-01-02,1.5\n2024-01-03,2.5\n")).columns).toEqual(["date", "7203"]);
  expect((await read("a,b\nc,d\n", { header: false })).rows).toHaveLength(2);
  expect((await read("a,b\n1,2\n3,4\n", { header: false })).rows).toHaveLength(3);
});

test("row numbers from R and pandas are not data", async () => {
  expect(await values('"y"\n"1" 0.5\n"2" 0.7\n"3" 0.2\n')).toEqual([0.5, 0.7, 0.2]);
  expect(await values('"","y"\n"1",0.5\n"2",0.7\n')).toEqual([0.5, 0.7]);
  expect(await values(",y\n0,0.5\n1,0.7\n")).toEqual([0.5, 0.7]);
});

test("names may hold spaces, delimiters and line breaks, or repeat", async () => {
  expect((await read("Daily closing price\n1.5\n2.5\n")).columns).toEqual(["Daily closing price"]);
  expect((await read("Tag;Preis, EUR\n1;1,5\n2;2,5\n")).columns).toEqual(["Tag", "Preis, EUR"]);
  expect((await read('t,"Close\nprice"\n1,2\n')).columns).toEqual(["t", "Close price"]);
  expect((await read("x,x,x (2)\n1,2,3\n")).columns).toEqual(["x", "x (3)", "x (2)"]);
  expect((await read("[s],[m]\n1,2\n")).columns).toEqual(["[s]", "[m]"]);
  expect((await read("y,tags\n1.5,a;b\n2.5,c;d\n")).columns).toEqual(["y", "tags"]);
});

test.each([
  ["a short row", "a,b\n1,2\n3\n4,5\n", /line 3 has 1 cell where the table has 2: "3"/],
  ["a long row", "a;b\n1;2\n3;4;5\n6;7\n", /line 3 has 3 cells/],
  ["a short first row", "a,b,c\n1,2\n3,4,5\n6,7,8\n", /line 2 has 2 cells/],
  ["a short first row without a header", "1,2\n3,4,5\n6,7,8\n", /line 1 has 2 cells/],
  ["a last row cut short", "date,a,b\n2024-01-02,1,2\n2024-01-03,1,2\n2024-01-0", /line 4 has 1 cell/],
  ["a remark in the middle", "a,b\n1,2\nmarket closed\n4,5\n", /line 3 has 1 cell/],
  ["a row after a cell of two lines", 'a,b\n"x\ny",2\nz,3\n4\nw,5\n', /line 5 has 1 cell/],
  ["unquoted decimal commas", "date,price\n2024-01-02,1,5\n2024-01-03,2,5\n", /line 1 has 2 names, but line 2 has 3/],
  ["an open quote", 'a,b\n1,2\n3,"4\n5,6\n', /line 3 has a quotation mark/],
  ["a header alone", "date,price\n", /no data rows under line 1/],
  ["delimiters alone", ",,\n,,\n", /no data/],
])("%s is refused", async (_, text, message) => {
  expect(await refusal(read(text))).toMatch(message);
});

test.each([
  ["first", "t,y\n1,oops\n2,2.5\n3,3.5\n", 2],
  ["last", "t,y\n1,1.5\n2,2.5\n3,oops\n", 4],
  ["first, beside names", "name,y\nAl,oops\nBo,2.5\nCy,3.5\n", 2],
  ["last, beside names", "name,y\nAl,1.5\nBo,2.5\nCy,oops\n", 4],
  ["first, in one column", "y\noops\n2.5\n3.5\n", 2],
  ["last, in one column", "y\n1.5\n2.5\noops\n", 4],
])("a bad cell that comes %s is not taken for a title or footer", async (_, text, line) => {
  expect(await refusal(values(text))).toContain(`line ${line}, column "y": "oops" is not a number`);
});

test("titles and footers around one column are skipped, and noted", async () => {
  const table = await read("Report for 2024, final\nprice\n1.5\n2.5\nSource: a broker\n");
  expect(table.rows).toEqual([{ price: 1.5 }, { price: 2.5 }]);
  expect(table.notes).toEqual([
    'Skipped line 1 above the data: "Report for 2024, final".',
    'Skipped line 5 below the data: "Source: a broker".',
  ]);
});

test("a last row of missing values, or one named Mean, is data", async () => {
  expect((await read("name,y\nAl,1\nBo,\n")).rows).toHaveLength(2);
  expect((await read("name,y\nAl,1\nMean,2\n")).rows).toHaveLength(2);
});
