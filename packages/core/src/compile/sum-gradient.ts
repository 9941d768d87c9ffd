// A sum of like terms and its gradient, in one pass over the rows.

import { gradient } from "../expression/derivative.ts";
import { type Expr, isConstant, symbol } from "../expression/expr.ts";
import { abs, div, select, sum } from "../expression/functions.ts";
import { ExprMap } from "../expression/map.ts";
import { dependsOn, rewriter } from "../expression/walk.ts";
import { generateOr } from "./compile.ts";
import { GradientTape } from "./gradient-tape.ts";
import { link, Writer } from "./javascript.ts";

export interface SumProgram {
  readonly term: Expr;
  /** Inputs that are the same for all rows. Their addresses come first. */
  readonly shared: readonly Expr[];
  /** Inputs with an address in each row. */
  readonly gathered: readonly Expr[];
  /** Inputs with a number in each row of the data. */
  readonly columns: readonly Expr[];
  /** Those of the shared and the gathered inputs that take slopes. */
  readonly variables: readonly Expr[];
}

/** Adds the terms to `sums[0]`, their magnitudes to `sums[1]`, and each slope to `slopes` at the address of its input. */
export type SumGradient = (
  values: Float64Array,
  addresses: Int32Array,
  data: Float64Array,
  rows: number,
  slopes: Float64Array,
  sums: Float64Array,
) => void;

/** The term with a symbol for each largest part that is the same in all rows, and those parts with their symbols. */
function withInvariants({ term, gathered, columns }: SumProgram): [body: Expr, parts: ExprMap<Expr>] {
  const varies = dependsOn([...gathered, ...columns]);
  const parts = new ExprMap<Expr>();
  const hoist: (node: Expr) => Expr = rewriter((node) => {
    const [a, b] = node.args;
    if (node.op === "constant") return undefined;
    if (!varies(node)) return parts.get(node) ?? parts.set(node, symbol("part", node.low, node.high));
    return node.op === "div" && !varies(b) ? hoist(a).mul(hoist(div(1, b))) : undefined;
  });
  return [hoist(term), parts];
}

/** The rows pass their slopes only as far as the invariant parts. The totals go on from there, once. */
function generateSumGradient(program: SumProgram): SumGradient {
  const { shared, gathered, columns, variables } = program;
  const [body, { entries: parts }] = withInvariants(program);
  const moves = dependsOn(variables);
  const carriers = parts.filter(({ key }) => moves(key));
  const [own, common] = [gathered, shared].map((inputs) => inputs.filter((input) => variables.includes(input)));
  const rowSlopes = gradient(body, [...carriers.map(({ value }) => value), ...own]);
  const totals = carriers.map(() => symbol("total"));
  // A part that only an untaken branch reads may be NaN.
  const weighted = carriers.map(({ key }, k) => select(0, abs(totals[k]), totals[k].mul(key), 0));
  const commonSlopes = gradient(sum(weighted), common);
  const coded = (symbols: readonly Expr[], block: number, code: (j: number) => string): [Expr, [number, string]][] =>
    symbols.map((each, j) => [each, [block, code(j)]]);
  const outer = new Writer(
    [...parts.map(({ key }) => [0, key] as const), ...commonSlopes.map((slope) => [1, slope] as const)],
    new Map([...coded(shared, 0, (j) => `values[addresses[${j}]]`), ...coded(totals, 1, (k) => `t${k}`)]),
  );
  const inner = new Writer(
    [body, ...rowSlopes].map((root) => [0, root]),
    new Map([
      ...coded(
        parts.map(({ value }) => value),
        0,
        (k) => `p${k}`,
      ),
      ...coded(gathered, 0, (j) => `values[addresses[at + ${j}]]`),
      ...coded(columns, 0, (j) => `data[cell + ${j}]`),
    ]),
  );
  const addition = (target: string, writer: Writer, slope: Expr): string =>
    isConstant(slope, 0) ? "" : `${target} += ${writer.text(slope)};`;
  return link(`function sumGradient(values, addresses, data, rows, slopes, sums) {
    ${outer.statements(0)}
    ${parts.map(({ key }, k) => `const p${k} = ${outer.text(key)};`).join("\n")}
    let total = 0, magnitude = 0${totals.map((_, k) => `, t${k} = 0`).join("")};
    for (let row = 0, at = ${shared.length}, cell = 0; row < rows; row++, at += ${gathered.length}, cell += ${columns.length}) {
      ${inner.statements(0)}
      total += ${inner.text(body)};
      magnitude += Math.abs(${inner.text(body)});
      ${totals.map((_, k) => addition(`t${k}`, inner, rowSlopes[k])).join("\n")}
      ${own.map((input, j) => addition(`slopes[addresses[at + ${gathered.indexOf(input)}]]`, inner, rowSlopes[totals.length + j])).join("\n")}
    }
    ${outer.statements(1)}
    ${common.map((input, j) => addition(`slopes[addresses[${shared.indexOf(input)}]]`, outer, commonSlopes[j])).join("\n")}
    sums[0] += total;
    sums[1] += magnitude;
  }`);
}

function interpretSumGradient({ term, shared, gathered, columns, variables }: SumProgram): SumGradient {
  const tape = new GradientTape([[term]]);
  const inputs = [...shared, ...gathered];
  const [places, columnPlaces] = [inputs, columns].map((symbols) => symbols.map((each) => tape.placeOf(each)));
  const moving = [...inputs.keys()].filter((j) => variables.includes(inputs[j]));
  return (values, addresses, data, rows, slopes, sums) => {
    for (let row = 0; row < rows; row++) {
      const skipped = row * gathered.length;
      for (let j = 0; j < places.length; j++)
        tape.registers[places[j]] = values[addresses[j < shared.length ? j : j + skipped]];
      for (let j = 0; j < columns.length; j++) tape.registers[columnPlaces[j]] = data[row * columns.length + j];
      const value = tape.differentiate(term, 1);
      sums[0] += value;
      sums[1] += Math.abs(value);
      for (const j of moving) slopes[addresses[j < shared.length ? j : j + skipped]] += tape.adjoints[places[j]];
    }
  };
}

export function compileSumGradient(program: SumProgram): SumGradient {
  return generateOr(
    () => generateSumGradient(program),
    () => interpretSumGradient(program),
  );
}
