import { compileGather, type TermTable } from "@milliner/core";

/** A function for the log of the joint density, at the values of a table's leaves. */
export function logDensityOf({ shapes, constant }: TermTable): (values: Float64Array) => number {
  const gathers = shapes.map(({ template, slots }) =>
    compileGather({ inputs: slots, assigned: [], added: [[0, template]] }),
  );
  const total = new Float64Array(1);
  return (values) => {
    total[0] = constant;
    for (const [k, { slots, addresses }] of shapes.entries()) {
      const row = new Int32Array(slots.length + 1);
      for (let at = 0; at < addresses.length; at += slots.length) {
        for (let j = 0; j < slots.length; j++) row[j + 1] = addresses[at + j];
        gathers[k](values, row, 0, 1, total);
      }
    }
    return -total[0];
  };
}
