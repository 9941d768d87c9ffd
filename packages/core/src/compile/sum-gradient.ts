// A sum of like terms and its gradient, in one pass over the rows.

import { gradient } from "../expression/derivative.ts";
import { type Expr, symbol } from "../expression/expr.ts";
import { div, sum } from "../expression/functions.ts";
import { ExprMap } from "../expression/map.ts";
import { dependsOn, rewriter, symbolsOf } from "../expression/walk.ts";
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

export interface CompiledSum {
  /** What each row of the data must hold, in order. */
  readonly columns: readonly Expr[];
  readonly run: SumGradient;
}

/** A sum of more columns times invariants than this is a loop. Written out, it would take the engine long to optimise. */
const WIDEST_WRITTEN = 32;

/** A symbol for the sum of some columns, each times an invariant. */
interface Dot {
  readonly symbol: Expr;
  readonly columns: readonly Expr[];
  readonly factors: readonly Expr[];
}

const summandsOf = (node: Expr): Expr[] => (node.op === "add" ? node.args.flatMap(summandsOf) : [node]);

/** The term with a symbol for each largest part that is the same in all rows, and for each wide sum. */
function withInvariants({ term, gathered, columns }: SumProgram): { body: Expr; parts: ExprMap<Expr>; dots: Dot[] } {
  const varies = dependsOn([...gathered, ...columns]);
  const isColumn = new Set(columns);
  const [parts, dots] = [new ExprMap<Expr>(), [] as Dot[]];
  const isProduct = ({ op, args }: Expr): boolean =>
    op === "mul" && args.some((arg, i) => isColumn.has(arg) && !varies(args[1 - i]));
  const hoist: (node: Expr) => Expr = rewriter((node) => {
    const [a, b] = node.args;
    if (node.op === "constant") return undefined;
    if (!varies(node)) return parts.get(node) ?? parts.set(node, symbol("part", node.low, node.high));
    if (node.op === "div" && !varies(b)) return hoist(a).mul(hoist(div(1, b)));
    const summands = node.size > 3 * WIDEST_WRITTEN && node.size < 1e6 ? summandsOf(node) : [];
    const products = summands.filter(isProduct).map(({ args }) => (isColumn.has(args[0]) ? args : args.toReversed()));
    if (products.length <= WIDEST_WRITTEN) return undefined;
    const dot = {
      symbol: symbol("dot"),
      columns: products.map(([column]) => column),
      factors: products.map(([, factor]) => factor),
    };
    dots.push(dot);
    return sum([dot.symbol, ...summands.filter((each) => !isProduct(each)).map(hoist)]);
  });
  return { body: hoist(term), parts, dots };
}

/** The loop over the rows. It reads the invariants from `parts`, and leaves the slopes in them in `totals`. */
type RowLoop = (...args: [...Parameters<SumGradient>, parts: Float64Array, totals: Float64Array]) => void;

/** The rows pass their slopes only as far as the invariants. A tape takes the totals on from there, once. */
function generateSumGradient(program: SumProgram): CompiledSum {
  const { shared, gathered, variables } = program;
  const {
    body,
    parts: { entries: parts },
    dots,
  } = withInvariants(program);
  const moves = dependsOn(variables);
  const read = new Set(symbolsOf([body]));
  const written = program.columns.filter((column) => read.has(column));
  const columns = [...written, ...dots.flatMap((dot) => dot.columns)];
  const invariants = [...parts.map(({ key }) => key), ...dots.flatMap(({ factors }) => factors)];
  const carriers = [...parts.keys()].filter((k) => moves(parts[k].key));
  const own = gathered.filter((input) => variables.includes(input));
  const wanted = [...carriers.map((k) => parts[k].value), ...own, ...dots.map((dot) => dot.symbol)];
  const slopes = gradient(body, wanted);
  const coded = (symbols: readonly Expr[], code: (j: number) => string): [Expr, [number, string]][] =>
    symbols.map((each, j) => [each, [0, code(j)]]);
  const writer = new Writer(
    [body, ...slopes].map((root) => [0, root]),
    new Map([
      ...coded(
        parts.map(({ value }) => value),
        (k) => `p${k}`,
      ),
      ...coded(
        dots.map((dot) => dot.symbol),
        (k) => `dot${k}`,
      ),
      ...coded(gathered, (j) => `values[addresses[at + ${j}]]`),
      ...coded(written, (j) => `data[cell + ${j}]`),
    ]),
  );
  const slopeIn = (input: Expr): string => writer.text(slopes[wanted.indexOf(input)]);
  /** The arguments that say where a dot's columns and factors lie. */
  const spans = dots.map(({ factors }, k) => {
    const before = dots.slice(0, k).reduce((total, dot) => total + dot.factors.length, 0);
    return `data, cell + ${written.length + before}, ${parts.length + before}, ${parts.length + before + factors.length}`;
  });
  const loop = link<(dot: typeof dotAt, add: typeof addAt) => RowLoop>(`(dotAt, addAt) =>
    function rowLoop(values, addresses, data, rows, slopes, sums, parts, totals) {
      ${parts.map((_, k) => `const p${k} = parts[${k}];`).join("\n")}
      let total = 0, magnitude = 0${carriers.map((k) => `, t${k} = 0`).join("")};
      for (let row = 0, at = ${shared.length}, cell = 0; row < rows; row++, at += ${gathered.length}, cell += ${columns.length}) {
        ${spans.map((span, k) => `const dot${k} = dotAt(parts, ${span});`).join("\n")}
        ${writer.statements(0)}
        total += ${writer.text(body)};
        magnitude += Math.abs(${writer.text(body)});
        ${carriers.map((k) => `t${k} += ${slopeIn(parts[k].value)};`).join("\n")}
        ${own.map((input) => `slopes[addresses[at + ${gathered.indexOf(input)}]] += ${slopeIn(input)};`).join("\n")}
        ${spans.map((span, k) => `addAt(totals, ${span}, ${slopeIn(dots[k].symbol)});`).join("\n")}
      }
      ${carriers.map((k) => `totals[${k}] = t${k};`).join("\n")}
      sums[0] += total;
      sums[1] += magnitude;
    }`)(dotAt, addAt);
  return { columns, run: aroundInvariants(program, invariants, loop) };
}

/** These two take the entries from `from` up to `to` of a vector, and as many of the data from `cell` on. */
function dotAt(vector: Float64Array, data: Float64Array, cell: number, from: number, to: number): number {
  const shift = cell - from;
  let even = 0;
  let odd = 0;
  let k = from;
  for (; k + 1 < to; k += 2) {
    even += vector[k] * data[k + shift];
    odd += vector[k + 1] * data[k + 1 + shift];
  }
  return even + odd + (k < to ? vector[k] * data[k + shift] : 0);
}

function addAt(vector: Float64Array, data: Float64Array, cell: number, from: number, to: number, factor: number): void {
  for (let k = from, shift = cell - from; k < to; k++) vector[k] += factor * data[k + shift];
}

function aroundInvariants({ shared, variables }: SumProgram, invariants: readonly Expr[], loop: RowLoop): SumGradient {
  const tape = new GradientTape([invariants]);
  const [inputs, outputs] = [shared, invariants].map((nodes) => Int32Array.from(nodes, (node) => tape.placeOf(node)));
  const moving = Int32Array.from([...shared.keys()].filter((j) => variables.includes(shared[j])));
  const [parts, totals] = [new Float64Array(invariants.length), new Float64Array(invariants.length)];
  const { registers, adjoints } = tape;
  return (values, addresses, data, rows, slopes, sums) => {
    for (let j = 0; j < inputs.length; j++) registers[inputs[j]] = values[addresses[j]];
    tape.run(0);
    for (let k = 0; k < parts.length; k++) {
      parts[k] = registers[outputs[k]];
      totals[k] = 0;
    }
    loop(values, addresses, data, rows, slopes, sums, parts, totals);
    for (let i = 0; i < adjoints.length; i++) adjoints[i] = 0;
    for (let k = 0; k < totals.length; k++) adjoints[outputs[k]] += totals[k];
    tape.runBackwards(0);
    for (let i = 0; i < moving.length; i++) slopes[addresses[moving[i]]] += adjoints[inputs[moving[i]]];
  };
}

/** For a term that is its own one invariant. It needs no code of its own. */
const sumOfInvariant: RowLoop = (_values, _addresses, _data, rows, _slopes, sums, parts, totals) => {
  sums[0] += rows * parts[0];
  sums[1] += rows * Math.abs(parts[0]);
  totals[0] = rows;
};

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

export function compileSumGradient(program: SumProgram): CompiledSum {
  const { term, gathered, columns } = program;
  if (gathered.length + columns.length === 0)
    return { columns, run: aroundInvariants(program, [term], sumOfInvariant) };
  return generateOr(
    () => generateSumGradient(program),
    () => ({ columns, run: interpretSumGradient(program) }),
  );
}
