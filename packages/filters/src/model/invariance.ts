// Shows that the mass of exp(-U(x, s)) over x does not depend on s, by a change of variables u = g(x, s).
// If g is monotone in x, the ends of its range do not move with s, and W = U + log |dg/dx| is a function of g alone,
// then the mass is the integral of exp(-W) over a fixed range of u. W is a function of g when their gradients are
// parallel. Between kinks that is an identity of analytic functions, so it holds everywhere if it holds at points in
// general position; and every kink must itself lie on a level set of g.
import {
  abs,
  dependsOn,
  derivative,
  distributed,
  type Expr,
  ExprMap,
  evaluator,
  log,
  nodesOf,
  potentials,
  Random,
  requirementsIn,
  rewriter,
  Simplifier,
  same,
  substitute,
  sum,
  symbol,
  symbolsOf,
} from "@milliner/core";

/** An unnormalised density of `x`. Every other symbol in it is part of the state. */
export interface Family {
  readonly x: Expr;
  readonly terms: readonly Expr[];
  readonly low: Expr;
  readonly high: Expr;
}

export type Point = ReadonlyMap<Expr, number>;

const PROBES = 12;
const MOST_TRIALS = 600;
const TOLERANCE = 1e-10;
const KINKS: readonly string[] = ["select", "abs", "min", "max", "wall"];

const valuesAt = (point: Point): ((formula: Expr) => number) => evaluator((leaf) => point.get(leaf) ?? Number.NaN);
const isClose = (a: number, b: number): boolean =>
  a === b || (Number.isFinite(a - b) && Math.abs(a - b) <= TOLERANCE * (1 + Math.abs(a)));

/** The point at the fraction `u` of a range, with unbounded ranges squeezed to a few units of `scale`. */
export function inside(low: number, high: number, u: number, scale = 1): number {
  if (high - low < Infinity) return low + u * (high - low);
  if (low > -Infinity) return low + 3 * u * scale;
  return high < Infinity ? high - 3 * u * scale : (6 * u - 3) * scale;
}

/** Points where the density is positive. They are the same on every call. */
export function probesOf({ x, terms, low, high }: Family): Point[] {
  const random = new Random(0, "probes");
  const others = symbolsOf([...terms, low, high]).filter((leaf) => leaf !== x);
  const points: Point[] = [];
  for (let trial = 0; trial < MOST_TRIALS && points.length < PROBES; trial++) {
    const scale = trial < MOST_TRIALS / 3 ? 1 : 10 ** ((trial % 13) - 4);
    const point = new Map(others.map((leaf) => [leaf, inside(leaf.low, leaf.high, random.uniform(), scale)]));
    const [a, b] = [low, high].map(valuesAt(point));
    point.set(x, inside(a, b, random.uniform(), scale));
    if (a < b && terms.map(valuesAt(point)).every(Number.isFinite)) points.push(point);
  }
  return points;
}

/**
 * More points, at which the argument of each curved function is of moderate size. Far from there such a function may be
 * flat to rounding, and an identity that fails would seem to hold.
 */
function activeProbes({ x, terms, low, high }: Family, given: readonly Point[]): Point[] {
  const isPossible = (point: Point): boolean => {
    const at = valuesAt(point);
    const isInside = [...point].every(([leaf, value]) => value > leaf.low && value < leaf.high);
    return isInside && at(low) < at(x) && at(x) < at(high) && terms.map(at).every(Number.isFinite);
  };
  const curved = nodesOf(terms).filter(({ op, args }) => args.length > 0 && !["add", "sub", "neg", "mul"].includes(op));
  const sides = curved.map(({ op, args: [a, b] }) => (op === "div" ? b : op === "logAddExp" ? a.sub(b) : a));
  return sides.flatMap((z) => {
    if (given.some((point) => Math.abs(Math.log10(Math.abs(valuesAt(point)(z)))) < 0.7)) return [];
    return symbolsOf([z]).flatMap((leaf) =>
      [0.7, -0.6].flatMap((wanted, i) => {
        const [point, slope] = [new Map(given[i]), derivative(z, leaf)];
        for (let step = 0; step < 8; step++) {
          const at = valuesAt(point);
          point.set(leaf, at(leaf) - (at(z) - wanted) / at(slope));
        }
        return isPossible(point) ? [point] : [];
      }),
    );
  });
}

function addends(node: Expr): Expr[] {
  const [a, b] = node.args;
  if (node.op === "add") return [...addends(a), ...addends(b)];
  if (node.op === "sub") return [...addends(a), ...addends(b.neg())];
  return node.op === "neg" && a.op === "add" ? addends(a).map((each) => each.neg()) : [node];
}

/** Replaces each kinked function of the state alone by a new symbol. What holds for any value of it holds for all. */
function smoothed(family: Family): Family {
  const hasX = dependsOn([family.x]);
  const found = new ExprMap<Expr>();
  const rewrite = rewriter((node) =>
    hasX(node) || !KINKS.includes(node.op)
      ? undefined
      : (found.get(node) ?? found.set(node, symbol("branch", node.low, node.high))),
  );
  return { x: family.x, terms: family.terms.map(rewrite), low: rewrite(family.low), high: rewrite(family.high) };
}

/** Whether `g` is monotone in `x` between two numbers, whatever the state. */
function isMonotone(g: Expr, x: Expr, from: number, to: number): boolean {
  const z = symbol("z", from, to);
  const form = distributed(new Simplifier(dependsOn([z])).form(substitute(g, x, z)));
  const { summands } = form;
  const slope = derivative(
    summands.length === 1 ? summands[0].atom : sum(summands.map(({ weight, atom }) => weight.mul(atom))),
    z,
  );
  return summands.length > 0 && (slope.low >= 0 || slope.high <= 0);
}

/** The values of `g` at the ends of the domain, and at 0 if it is cut there, unless any of them moves with the state. */
function fixedEnds(family: Family, g: Expr, points: readonly Point[], cutAtZero: boolean): number[] | undefined {
  const { x, low, high } = family;
  const simple = new Simplifier(dependsOn([x])).simplify(g);
  const [first, ...rest] = points.map((point) =>
    [...[low, high].map(valuesAt(point)), ...(cutAtZero ? [0] : [])].map((end) =>
      valuesAt(new Map(point).set(x, end))(simple),
    ),
  );
  // A change of sign swaps the two infinite ends, and leaves the range as it is.
  const agrees = (ends: number[]): boolean =>
    ends.every((end, i) => isClose(end, first[i])) ||
    (ends[0] === -ends[1] && ends.every((end, i) => isClose(-end, first[i]) && (i < 2 ? !Number.isFinite(end) : !end)));
  return rest.every(agrees) ? first : undefined;
}

function changesVariables(family: Family, g: Expr, points: readonly Point[], normalised?: Normalised): boolean {
  const { x, terms } = family;
  const states = [...points[0].keys()].filter((leaf) => leaf !== x);
  const evaluators = points.map(valuesAt);
  const slope = derivative(g, x);
  const isFunctionOfG = (w: Expr): boolean =>
    states.every((s) => {
      const formulas = [derivative(w, x), derivative(g, s), derivative(w, s), slope];
      return evaluators.every((at) => {
        const [wx, gs, ws, gx] = formulas.map(at);
        const scale = Math.abs(wx * gs) + Math.abs(ws * gx) + 1e-3 * (Math.abs(gs) + Math.abs(gx));
        return Math.abs(wx * gs - ws * gx) <= TOLERANCE * scale && scale < Infinity;
      });
    });
  const kinks = nodesOf([...terms, g]).filter((node) => KINKS.includes(node.op));
  const edges = kinks.map(({ op, args }) => (op === "abs" || op === "wall" ? args[0] : args[0].sub(args[1])));
  const isWhole = isMonotone(g, x, x.low, x.high) && !edges.includes(x) && !hasPole(g, x);
  const straddles = x.low < 0 && x.high > 0;
  if (
    !isWhole &&
    !(straddles ? isMonotone(g, x, x.low, 0) && isMonotone(g, x, 0, x.high) : isMonotone(g, x, x.low, x.high))
  )
    return false;
  const ends = fixedEnds(family, g, points, !isWhole && straddles);
  if (!ends || ends.some(Number.isNaN)) return false;
  const jacobian = log(abs(slope));
  if (normalised) {
    const rest = sum([...terms.filter((term) => term !== normalised.term), jacobian]);
    const isCovered = isWhole && Math.min(...ends) <= normalised.from && Math.max(...ends) === Infinity;
    const isSmooth = !nodesOf([rest]).some((node) => kinks.includes(node));
    return isCovered && isSmooth && evaluators.every((at) => isClose(at(rest), evaluators[0](rest)));
  }
  // An edge that is g times a function of the state changes sign where g is 0.
  const isMultiple = (edge: Expr): boolean =>
    evaluators.every((at) => isClose((at(derivative(edge, x)) * at(g)) / (at(edge) * at(slope)), 1));
  if (!edges.every((edge) => edge === x || isFunctionOfG(edge) || isMultiple(edge))) return false;
  // Large terms that pass by themselves are left out, or their rounding could hide a missing Jacobian.
  return isFunctionOfG(sum([...terms.flatMap(addends).filter((term) => !isFunctionOfG(term)), jacobian]));
}

function hasPole(g: Expr, x: Expr): boolean {
  const hasX = dependsOn([x]);
  return nodesOf([g]).some(({ op, args: [a, b] }) => {
    const divisor = op === "div" ? b : op === "power" && b.value < 0 ? a : undefined;
    return divisor !== undefined && hasX(divisor) && divisor.low < 0 && divisor.high > 0;
  });
}

/** A term that is a ready-made potential, whose mass is 1 whatever its shape. */
export interface Normalised {
  readonly term: Expr;
  readonly residual: Expr;
  /** Where its support starts. */
  readonly from: number;
}

/** Finds a potential whose shape has arguments. Call it on the user's own formulas, which carry those arguments. */
export function shapedPotential(terms: readonly Expr[], x: Expr): Normalised | undefined {
  const hasX = dependsOn([x]);
  for (const term of terms) {
    const nodes = nodesOf([term]);
    const given = requirementsIn([term]).map(({ value }) => value);
    if (given.length === 0 || given.some(hasX)) continue;
    // Constant arguments carry no requirement, so the term's constants are tried for them.
    const choices = [...given, ...nodes.filter((node) => node.op === "constant" && Number.isFinite(node.value))];
    const shapes = [
      ...given.flatMap((k) => [potentials.power(k), potentials.huber(k)]).map((V) => ({ V, from: -Infinity })),
      ...choices
        .filter((a) => a.high > -1)
        .flatMap((a) =>
          choices.filter((b) => b.high > 0).map((b) => ({ V: potentials.generalizedGamma(a, b), from: 0 })),
        ),
    ];
    for (const residual of nodes.filter(hasX)) {
      const found = shapes.find(({ V }) => same(V(residual), term));
      if (found) return { term, residual, from: found.from };
    }
  }
  return undefined;
}

/** Where a formula has w |r|^k, the residual r times the k-th root of w, which need not be written anywhere in it. */
function standardised(nodes: readonly Expr[], x: Expr): Expr[] {
  const simplifier = new Simplifier(dependsOn([x]));
  const found = new ExprMap<true>();
  for (const { weight, atom } of nodes.flatMap((node) => distributed(simplifier.form(node)).summands)) {
    const [base, k] = atom.op === "power" ? [atom.args[0], atom.args[1].value] : [atom, 1];
    if (atom !== base || base.op === "abs") {
      found.set((base.op === "abs" ? base.args[0] : base).mul(weight.pow(2).pow(0.5 / k)), true);
    }
  }
  return found.entries.map(({ key }) => key);
}

/** Whether the family's mass is the same for every state. */
export function hasFixedMass(given: Family, normalised?: Normalised): boolean {
  const states = symbolsOf([...given.terms, given.low, given.high]).filter((leaf) => leaf !== given.x);
  if (states.length === 0) return true;
  const family = smoothed(given);
  const { x, terms, low, high } = family;
  const points = probesOf(family);
  if (points.length < PROBES) return false;
  const hasX = dependsOn([x]);
  const hasState = dependsOn([...points[0].keys()].filter((leaf) => leaf !== x));
  const fromEnds = [x.sub(low), x.sub(high), x.sub(low).div(high.sub(low))].filter(
    () => hasState(low) || hasState(high),
  );
  const mixed = nodesOf(terms).filter((node) => hasX(node) && hasState(node));
  const candidates = [...mixed, ...standardised(mixed, x).filter(hasState), ...fromEnds, x];
  const all = [...points, ...activeProbes(family, points)];
  if (candidates.some((g) => changesVariables(family, g, all))) return true;
  if (!normalised) return false;
  const index = given.terms.indexOf(normalised.term);
  const both = smoothed({ ...given, terms: [...given.terms, normalised.residual] });
  const own = { ...both, terms: both.terms.slice(0, -1) };
  const ownPoints = probesOf(own);
  const residual = both.terms[given.terms.length];
  return (
    ownPoints.length === PROBES &&
    changesVariables(own, residual, [...ownPoints, ...activeProbes(own, ownPoints)], {
      ...normalised,
      term: own.terms[index],
    })
  );
}
