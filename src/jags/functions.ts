// The functions and operators of JAGS's base and bugs modules.

import type { Operand } from "@milliner/core";
import {
  abs,
  add,
  asinh,
  asSquareMatrix,
  atan,
  atan2,
  constant,
  cos,
  definiteMargin,
  div,
  dot,
  type Expr,
  exp,
  expm1,
  factorsOf,
  inverse,
  lessThan,
  log,
  log1p,
  logGamma,
  logit,
  MillinerError,
  max,
  min,
  mul,
  neg,
  normalCdf,
  opaque,
  pending,
  pow,
  select,
  show,
  sigmoid,
  sin,
  sqrt,
  sub,
  sum,
  tanh,
  where,
} from "@milliner/core";
import { distributionFunction } from "./distribution-functions.ts";
import type { Value } from "./values.ts";
import {
  arrayValue,
  checkArity,
  checkSize,
  dimsOf,
  elementwise,
  formulaOf,
  invalid,
  isScalar,
  itemsOf,
  matrixOf,
  numbersOf,
  plain,
  rowsOf,
  scalarOf,
  upTo,
} from "./values.ts";

type Scalar = (...args: Expr[]) => Operand;

const truth = (a: Expr): Expr => select(0, abs(a), 1, 0);
const equals = (a: Expr, b: Expr): Expr => select(a, b, 0, select(b, a, 0, 1));
const cosine = (a: Expr): Expr => sqrt(sub(1, a.square()));

const SCALAR: Record<string, Scalar> = {
  "+": add,
  "-": sub,
  "*": mul,
  "/": div,
  // A negative number has whole powers, which its log cannot give.
  "^": (a, b) => (a.high < 0 && b.op !== "constant" ? pow(a.neg(), b).mul(cos(b.mul(Math.PI))) : pow(a, b)),
  neg: neg,
  "<": lessThan,
  ">": (a, b) => select(b, a, 1, 0),
  "<=": (a, b) => select(b, a, 0, 1),
  ">=": (a, b) => select(a, b, 0, 1),
  "==": equals,
  "!=": (a, b) => select(a, b, 1, select(b, a, 1, 0)),
  "!": (a) => select(0, abs(a), 0, 1),
  "&&": (a, b) => select(0, abs(a), truth(b), 0),
  "||": (a, b) => select(0, abs(a), 1, truth(b)),
  abs: abs,
  arccos: (a) => atan2(cosine(a), a),
  arccosh: (a) => asinh(sqrt(a.square().sub(1))),
  arcsin: (a) => atan2(a, cosine(a)),
  arcsinh: asinh,
  arctan: atan,
  arctanh: (a) => log1p(a).sub(log1p(a.neg())).div(2),
  cloglog: (a) => log(log1p(a.neg()).neg()),
  cos: cos,
  cosh: (a) => a.exp().add(a.neg().exp()).div(2),
  equals,
  exp: exp,
  icloglog: (a) => sub(1, a.exp().neg().exp()),
  ifelse: (condition, a, b) => where(condition.low >= 0 ? condition : abs(condition), a, b),
  ilogit: sigmoid,
  log: log,
  logfact: (a) => logGamma(a.add(1)),
  loggam: logGamma,
  logit: logit,
  phi: normalCdf,
  probit: (a) => opaque("normalQuantile", a),
  round: (a) => opaque("floor", a.add(0.5)),
  sin: sin,
  sinh: (a) => expm1(a).sub(expm1(a.neg())).div(2),
  sqrt: sqrt,
  step: (a) => select(a, 0, 0, 1),
  tan: (a) => sin(a).div(cos(a)),
  tanh: tanh,
  trunc: (a) => opaque("floor", abs(a)).mul(select(a, 0, -1, 1)),
};

/** Most arithmetic in a model is on its data and its counters. */
const ON_NUMBERS: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  // In JAGS, 0 times anything is 0, so that 0 * log(0) serves in a likelihood.
  "*": (a, b) => (a === 0 || b === 0 ? 0 : a * b),
  "/": (a, b) => a / b,
  "^": (a, b) => a ** b,
};

const formulasOf = (...values: Value[]): Expr[] => values.flatMap((value) => itemsOf(value).map(formulaOf));

function folded(items: readonly Expr[], combine: (a: Expr, b: Expr) => Expr): Expr {
  if (items.length === 0) throw invalid("The array is empty");
  const middle = items.length >> 1;
  return middle === 0
    ? items[0]
    : combine(folded(items.slice(0, middle), combine), folded(items.slice(middle), combine));
}

const mean = (items: readonly Expr[]): Expr => sum(items).div(items.length);

/** Sorting what is random takes formulas of the square of its length. */
const MOST_SORTED = 200;

function ranksOf(value: Value): Expr[] {
  const items = formulasOf(value);
  if (items.every(({ op }) => op === "constant")) {
    const ranks: Expr[] = [];
    for (const [rank, i] of [...items.keys()].sort((a, b) => items[a].value - items[b].value).entries())
      ranks[i] = constant(rank + 1);
    return ranks;
  }
  if (items.length > MOST_SORTED)
    throw new MillinerError("LIMIT_EXCEEDED", `At most ${MOST_SORTED} random values can be sorted.`);
  return items.map((a, i) => sum(items.map((b, j) => (j <= i ? select(a, b, 0, 1) : select(b, a, 1, 0)))));
}

/** For each rank, the entry of `items` that has it. */
function byRank(value: Value, items: readonly Operand[]): Value {
  const ranks = ranksOf(value);
  const sorted: Operand[] = [];
  if (ranks.every(({ op }) => op === "constant"))
    for (const [i, rank] of ranks.entries()) sorted[rank.value - 1] = items[i];
  else
    for (const k of ranks.keys()) sorted[k] = sum(ranks.map((rank, i) => equals(rank, constant(k + 1)).mul(items[i])));
  return arrayValue(sorted);
}

function sort(value: Value): Value {
  const items = formulasOf(value);
  if (items.length > 12 || items.every(({ op }) => op === "constant")) return byRank(value, items);
  for (let i = 1; i < items.length; i++)
    for (let j = i; j > 0; j--) [items[j - 1], items[j]] = [min(items[j - 1], items[j]), max(items[j - 1], items[j])];
  return arrayValue(items);
}

const transposed = (rows: readonly Expr[][]): Expr[][] => rows[0].map((_, j) => rows.map((row) => row[j]));

function product(a: Value, b: Value): Value {
  const columns = transposed(rowsOf(b));
  const rows = dimsOf(a).length === 1 && itemsOf(a).length === columns[0].length ? [formulasOf(a)] : rowsOf(a);
  if (rows[0].length !== columns[0].length)
    throw invalid(`%*% cannot multiply ${dimsOf(a).join(" by ")} with ${dimsOf(b).join(" by ")}`);
  checkSize((rows.length * columns.length * rows[0].length) / 3);
  return matrixOf(rows.map((row) => columns.map((column) => dot(row, column))));
}

function definite(value: Value, name: string): Expr[][] {
  const matrix = asSquareMatrix(rowsOf(value), `The argument of ${name}`);
  checkSize(matrix.length ** 3);
  pending([{ subject: `The argument of ${name}`, value: definiteMargin(factorsOf(matrix)), rule: "definite" }]);
  return matrix;
}

function interpolate(at: Value, xs: Value, ys: Value): Value {
  const [[x], knots, heights] = [at, xs, ys].map((value) => formulasOf(value));
  if (knots.length !== heights.length || knots.length < 2) throw invalid("interp.lin needs two vectors of one length");
  const rises = knots.slice(1).map((knot, k) =>
    min(max(x, knots[k]), knot)
      .sub(knots[k])
      .mul(heights[k + 1].sub(heights[k]).div(knot.sub(knots[k]))),
  );
  return sum([heights[0], ...rises]);
}

function repeat(value: Value, counts: Value): Value {
  const [items, times] = [itemsOf(value), numbersOf(counts, "The second argument of rep")];
  if (times.length !== 1 && times.length !== items.length) throw invalid("rep needs one count, or one for each entry");
  checkSize(times.reduce((a, b) => a + Math.max(b, 0), 0) * (times.length === 1 ? items.length : 1));
  return arrayValue(
    times.length === 1
      ? upTo(times[0]).flatMap(() => items)
      : items.flatMap((item, i) => upTo(times[i]).map(() => item)),
  );
}

/** Those with a length of 0 take any number of arguments. */
const ARRAY: Record<string, (...args: Value[]) => Value> = {
  ":": (a, b) => {
    const [first, last] = [a, b].map((end) => numbersOf(scalarOf(end, "An end of a range"), "An end of a range")[0]);
    if (!Number.isInteger(first) || !Number.isInteger(last))
      throw invalid(`The range ${show(first)}:${show(last)} needs whole numbers`);
    return arrayValue(upTo(last, first));
  },
  "%*%": product,
  c: (...args) => arrayValue(args.flatMap(itemsOf)),
  dim: (a) => arrayValue(dimsOf(a)),
  inprod: (a, b) => dot(formulasOf(a), formulasOf(b)),
  "interp.lin": interpolate,
  inverse: (a) => matrixOf(inverse(definite(a, "inverse"))),
  length: (a) => itemsOf(a).length,
  logdet: (a) => sum(factorsOf(definite(a, "logdet")).pivots.map((pivot) => pivot.log())),
  max: (...args) => folded(formulasOf(...args), max),
  mean: (a) => mean(formulasOf(a)),
  min: (...args) => folded(formulasOf(...args), min),
  order: (a) => byRank(a, upTo(itemsOf(a).length)),
  prod: (...args) => folded([constant(1), ...formulasOf(...args)], mul),
  rank: (a) => arrayValue(ranksOf(a)),
  rep: repeat,
  sd: (a) => {
    const items = formulasOf(a);
    const centre = mean(items);
    return sum(items.map((item) => item.sub(centre).square()))
      .div(items.length - 1)
      .sqrt();
  },
  sort,
  sum: (...args) => sum(formulasOf(...args)),
  t: (a) => matrixOf(transposed(rowsOf(a))),
};

const ALIASES = new Map(
  Object.entries({
    pow: "^",
    acos: "arccos",
    acosh: "arccosh",
    asin: "arcsin",
    asinh: "arcsinh",
    atan: "arctan",
    atanh: "arctanh",
  }),
);

export function callFunction(given: string, args: readonly Value[]): Value {
  const name = ALIASES.get(given) ?? given;
  const [a, b] = args;
  if (typeof a === "number" && typeof b === "number" && args.length === 2 && Object.hasOwn(ON_NUMBERS, name))
    return ON_NUMBERS[name](a, b);
  if (Object.hasOwn(SCALAR, name)) {
    checkArity(given, SCALAR[name].length, args);
    return elementwise((...items) => SCALAR[name](...items.map(formulaOf)), args);
  }
  const result = Object.hasOwn(ARRAY, name)
    ? ARRAY[name](...checkArity(given, ARRAY[name].length || Math.max(args.length, 1), args))
    : distributionFunction(name, args);
  if (result === undefined) throw invalid(`The function ${name} is unknown, or is not of JAGS's base and bugs modules`);
  return isScalar(result) ? plain(result) : result;
}
