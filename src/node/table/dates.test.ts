import { describe, expect, test } from "vitest";
import { days, read, refusal, values } from "../../../test/fixtures/tables/helpers.ts";

const dated = (...dates: string[]): string => `date;y\n${dates.map((date, i) => `${date};${i + 1}`).join("\n")}\n`;

test.each([
  ...["2024-03-31", "2024/3/31", "2024.03.31", "20240331", "45382", "31/03/2024", "3/31/2024", "31-03-2024"],
  ...["31.03.2024", "31.03.24", "3/31/24", "31 Mar 2024", "31-MAR-24", "31MAR2024", "March 31, 2024"],
  ...["Sun, 31 Mar 2024", "31st March 2024", "31. März 2024", "2024-Mar-31", "2024年3月31日"],
])("%s is a day", async (cell) => {
  const table = await read(dated(cell));
  expect([days(table.dates), table.rows[0].date]).toEqual([["2024-03-31"], "2024-03-31"]);
});

test.each(["2024-04", "202404", "Apr 2024", "Apr-24", "4/2024", "2024M04", "2024 Q2", "Q2 2024"])(
  "%s is a period",
  async (cell) => {
    expect(days((await read(dated(cell))).dates)).toEqual(["2024-04-01"]);
  },
);

test.each([
  ...["2024-03-31T14:30:00Z", "2024-03-31 14:30", "2024-03-31T16:30:00.000+02:00", "2024-03-31 09:30:00 -0500"],
  ...["3/31/2024 2:30 PM", "31.03.2024, 14:30:00", "Sun, 31 Mar 2024 14:30:00 GMT", "1711895400", "1711895400000"],
])("%s is a moment", async (cell) => {
  expect(days((await read(dated(cell))).dates)).toEqual(["2024-03-31T14:30:00.000Z"]);
});

test("dates spread over several columns are put together", async () => {
  expect(days((await read("Date,Time,y\n2024-01-02,09:30,1\n")).dates)).toEqual(["2024-01-02T09:30:00.000Z"]);
  expect(days((await read("year,month,y\n2023,12,1\n2024,1,2\n")).dates)).toEqual(["2023-12-01", "2024-01-01"]);
  const years = await read("year,flow\n1872,2\n1871,1\n");
  expect([days(years.dates), years.rows[0]]).toEqual([["1871-01-01", "1872-01-01"], { year: 1871, flow: 1 }]);
  expect(await values("date price\n2 Jan 2024 1.5\n3 Jan 2024 2.5\n")).toEqual([1.5, 2.5]);
});

test("day or month first is settled by a later date, by points, or by the option", async () => {
  const text = dated("01/02/2024", "01/03/2024");
  expect(await refusal(read(text))).toMatch(/line 2, column "date": "01\/02\/2024".*--date-order dmy.*dateOrder/);
  expect(days((await read(text, { dateOrder: "dmy" })).dates)).toEqual(["2024-02-01", "2024-03-01"]);
  expect(days((await read(text, { dateOrder: "mdy" })).dates)).toEqual(["2024-01-02", "2024-01-03"]);
  expect(days((await read(dated("01/02/2024", "13/02/2024"))).dates)?.[0]).toBe("2024-02-01");
  const dotted = await read(dated("01.02.2024"));
  expect([days(dotted.dates), dotted.notes[0]]).toEqual([["2024-02-01"], expect.stringMatching(/day first/)]);
  expect(await refusal(read(dated("13/01/2024", "01/14/2024")))).toMatch(/line 3.*not a date with the day first/);
});

test.each(["2023-02-29", "soon", ""])("the date %j is refused, unless dates are not wanted", async (cell) => {
  const text = dated("2023-01-01", cell, "2023-03-01");
  expect(await refusal(read(text))).toMatch(/line 3, column "date".*is not a date.*--date-column none/);
  expect((await read(text, { dateColumn: "none" })).dates).toBeUndefined();
});

test("of several date columns the first is taken, and another can be named", async () => {
  const text = "opened,closed,y\n2024-01-01,2024-03-01,1\n2024-01-02,2024-02-01,2\n";
  expect((await read(text)).notes[0]).toMatch(/by "opened", not "closed".*--date-column/);
  expect(await values(text, { dateColumn: " Closed" })).toEqual([2, 1]);
  expect(await refusal(read(text, { dateColumn: "when" }))).toMatch(/no column "when"/);
  expect(await refusal(read(text, { dateColumn: "y" }))).toMatch(/column "y": 1 is not a date/);
});

describe("order", () => {
  test("newest first is turned over, with the rows of one day", async () => {
    const table = await read(dated("2024-01-03", "2024-01-02", "2024-01-02"));
    expect([...table.series().values]).toEqual([3, 2, 1]);
    expect(table.notes.join()).toMatch(/Sorted the rows by date.*newest first/);
  });

  test("distinct dates are sorted, and the note points at the first out of place", async () => {
    const table = await read(dated("2024-01-02", "2024-01-04", "2024-01-03"));
    expect([...table.series().values]).toEqual([1, 3, 2]);
    expect(table.notes[0]).toMatch(/line 4 is dated before line 3/);
  });

  test("stacked series and guessed centuries stay as they are", async () => {
    expect(await values(dated("2024-01-02", "2024-01-03", "2024-01-02", "2024-01-03"))).toEqual([1, 2, 3, 4]);
    expect(await values(dated("31/12/48", "31/12/49", "31/12/50"))).toEqual([1, 2, 3]);
  });

  test("an error after sorting gives the line in the file", async () => {
    expect(await refusal(values("date,y\n2024-01-04,x\n2024-01-03,1\n2024-01-02,2\n"))).toMatch(/line 2,/);
  });
});
