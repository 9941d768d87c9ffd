import { type Expr, isConstant } from "../expression/expr.ts";
import { factsOf } from "../expression/operations.ts";
import { type Dependence, memoized } from "../expression/walk.ts";

/** What the rules of composition prove about a formula on its whole domain. An affine one is convex and concave. */
export interface Curvature {
  readonly convex: boolean;
  readonly concave: boolean;
  /** Its log is convex. */
  readonly logConvex?: boolean;
  /** Its square root is convex, as for a sum of squares of affine formulas. */
  readonly rootConvex?: boolean;
}

const UNKNOWN: Curvature = { convex: false, concave: false };
const mirrored = (c: Curvature): Curvature => ({ convex: c.concave, concave: c.convex });
const isAffine = (c: Curvature): boolean => c.convex && c.concave;

function scaledBy(factor: Expr, c: Curvature): Curvature {
  if (factor.low >= 0) return c;
  return factor.high <= 0 ? mirrored(c) : { convex: isAffine(c), concave: isAffine(c) };
}

function sumOf(a: Curvature, b: Curvature): Curvature {
  return {
    convex: a.convex && b.convex,
    concave: a.concave && b.concave,
    logConvex: a.logConvex && b.logConvex,
    rootConvex: a.rootConvex && b.rootConvex,
  };
}

function composed(node: Expr, inner: Curvature): Curvature {
  const facts = factsOf(node);
  if (!facts) return UNKNOWN;
  const [z, k] = node.args;
  const turn = facts.trend === "valley" ? (facts.turn ?? 0) : Number.NaN;
  const rising = facts.trend === "rising" || z.low >= turn;
  const falling = facts.trend === "falling" || z.high <= turn;
  const keeps = isAffine(inner) || (rising && inner.convex) || (falling && inner.concave);
  const keepsMirrored = isAffine(inner) || (rising && inner.concave) || (falling && inner.convex);
  const isPower = node.op === "power";
  const logConvex = (node.op === "exp" && inner.convex) || (isPower && k.value > 0 && inner.logConvex);
  const special =
    logConvex || (node.op === "log" && inner.logConvex) || (isPower && k.value >= 0.5 && inner.rootConvex);
  return {
    convex: Boolean(special) || (facts.curvature === "convex" && keeps),
    concave: facts.curvature === "concave" && keepsMirrored,
    logConvex,
    rootConvex: isPower && isConstant(k, 2) && keeps,
  };
}

/** The curvature of formulas, jointly in the symbols that vary. */
export function curvatures(varies: Dependence): (node: Expr) => Curvature {
  return memoized<Curvature>((node, of) => {
    if (!varies(node)) return { convex: true, concave: true, logConvex: node.low >= 0, rootConvex: node.low >= 0 };
    const [a, b, then, otherwise] = node.args;
    switch (node.op) {
      case "symbol":
        return { convex: true, concave: true };
      case "add":
        return sumOf(of(a), of(b));
      case "sub":
        return sumOf(of(a), mirrored(of(b)));
      case "neg":
        return mirrored(of(a));
      case "mul":
        if (varies(a) && varies(b)) return UNKNOWN;
        return varies(a) ? scaledBy(b, of(a)) : scaledBy(a, of(b));
      case "div":
        return varies(b) ? UNKNOWN : scaledBy(b, of(a));
      case "max":
      case "logAddExp":
        return { convex: of(a).convex && of(b).convex, concave: false };
      case "min":
        return { convex: false, concave: of(a).concave && of(b).concave };
      case "select":
        return varies(a) || varies(b) ? UNKNOWN : sumOf(of(then), of(otherwise));
      default:
        return composed(node, of(a));
    }
  });
}
