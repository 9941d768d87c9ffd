import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { days, read, refusal, values } from "../../../test/fixtures/tables/helpers.ts";
import { isTable, modelRows, tableData } from "./index.ts";

describe("series", () => {
  test("a name matches in any case, and an exact one wins", async () => {
    expect((await read(" Adj  Close ,b\n1,2\n")).series("adj close ").name).toBe("Adj Close");
    const table = await read("ab,AB\n1,2\n");
    expect(table.series("AB").values[0]).toBe(2);
    expect(await refusal(() => table.series("Ab"))).toMatch(/could mean any of "ab", "AB"/);
    expect(await refusal(() => table.series("c"))).toMatch(/no column "c". The columns are "ab", "AB"/);
  });

  test.each(["year", "t", "index", "Time", "id"])("%s is not a candidate", async (name) => {
    expect(await values(`${name},flow\n1871,5\n1873,4\n`)).toEqual([5, 4]);
  });

  test("several candidates, or none, are refused", async () => {
    expect(await refusal(values("t,open,close\n1,1,2\n2,2,3\n"))).toMatch(/numbers: "open", "close".*--column/);
    expect(await refusal(values("time,dose\n5,1\n2,7\n9,3\n"))).toMatch(/"time", "dose"/);
    expect(await refusal(values("a,b\nx,y\n"))).toMatch(/no column holds numbers/);
    expect(await refusal(values("t,y\n1,5 kg\n2,6 kg\n"))).toMatch(/line 2, column "y": "5 kg"/);
  });

  test("a stray cell matters only in the column that is used", async () => {
    const table = await read("a,b\n1,2\n3,Infinity\n5,6\n");
    expect([...table.series("a").values]).toEqual([1, 3, 5]);
    expect(await refusal(() => table.series("b"))).toMatch(/^INVALID_DATA.*line 3, column "b": "Infinity"/);
  });

  test("log-returns are dated by the later row, and a missing price gives two missing returns", async () => {
    const table = await read(
      `date,p\n${["100", "110", "NA", "120", "60"].map((p, i) => `2024-01-0${i + 1},${p}\n`).join("")}`,
    );
    const { values, dates } = table.series("p", { transform: "log-returns" });
    expect([...values]).toEqual([
      expect.closeTo(9.531017980432, 10),
      Number.NaN,
      Number.NaN,
      expect.closeTo(-100 * Math.LN2, 10),
    ]);
    expect(days(dates)).toEqual(["2024-01-02", "2024-01-03", "2024-01-04", "2024-01-05"]);
  });

  test.each([0, -1.5])("a price of %d has no log-return", async (price) => {
    const table = await read(`p\n1\n${price}\n2\n`);
    expect(await refusal(() => table.series("p", { transform: "log-returns" }))).toContain(
      `line 3, column "p": ${price} is not`,
    );
  });

  test("wrong arguments are refused", async () => {
    const table = await read("p\n1\n");
    expect(await refusal(() => table.series("p", { transform: "log" as never }))).toMatch(/^INVALID_ARGUMENT/);
    expect(await refusal(() => table.series(1 as never))).toMatch(/^INVALID_ARGUMENT/);
    expect(await refusal(() => table.series("p", { transform: "log-returns" }))).toMatch(/needs two/);
  });
});

test("columns named after members of Object are ordinary columns", async () => {
  for (const text of ["__proto__,constructor\n1,2\n", '[{"__proto__":1,"constructor":2}]']) {
    const table = await read(text);
    for (const [row] of [table.rows, modelRows(table)]) {
      expect(JSON.stringify(row)).toBe('{"__proto__":1,"constructor":2}');
      expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
    }
  }
});

describe("modelRows", () => {
  const text = " Sensor_X ,RSSI,seen\n1.5,-40,true\n2.5,weak,FALSE\n3.5,,true\n";

  test("works the same from plain data, as a worker receives it", async () => {
    const table = await read(text);
    const copy = structuredClone(tableData(table));
    expect([isTable(table), isTable(copy)]).toEqual([true, false]);
    for (const rows of [modelRows(table), modelRows(copy)]) {
      expect(rows.map(({ sensor_x, seen }) => [sensor_x, seen])).toEqual([
        [1.5, 1],
        [2.5, 0],
        [3.5, 1],
      ]);
      expect([rows[0].rssi, rows[2].rssi, "rssi" in rows[0], "z" in rows[0]]).toEqual([-40, null, true, false]);
      expect(await refusal(() => rows[1].rssi)).toMatch(/line 3, column "RSSI": "weak" is not a number/);
      expect(await refusal(() => rows[0].sensor_y)).toMatch(/no column "sensor_y".*"Sensor_X", "RSSI", "seen"/);
    }
  });

  test("a row can be awaited, printed, copied and extended", async () => {
    const [row] = modelRows(await read(text));
    expect({ ...(await Promise.resolve(row)) }).toEqual({ Sensor_X: 1.5, RSSI: -40, seen: 1 });
    expect([JSON.stringify(row), inspect(row), String(row)]).toHaveLength(3);
    row.extra = 7;
    expect(row.extra).toBe(7);
  });
});
