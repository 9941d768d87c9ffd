import { constant, type Expr, isConstant, same } from "./expr.ts";
import { add, mul, sum } from "./functions.ts";
import { ExprMap } from "./map.ts";

export interface Summand {
  readonly weight: Expr;
  readonly atom: Expr;
}

/**
 * The formula `scale * (offset + Σ weight * atom)`, in which only the atoms vary. The scale stays outside for as long
 * as it can, because `(x - 1e6) * 1e3` is exact where `1e3 * x - 1e9` is not.
 */
export interface Linear {
  readonly scale: Expr;
  readonly offset: Expr;
  readonly summands: readonly Summand[];
}

export function fixedForm(offset: Expr): Linear {
  return { scale: constant(1), offset, summands: [] };
}

export function atomForm(atom: Expr): Linear {
  return { scale: constant(1), offset: constant(0), summands: [{ weight: constant(1), atom }] };
}

/** Whether two constants may be multiplied ahead of time. It holds for those that are 0 or not finite, which lose nothing. */
export function isSafeProduct(a: number, b: number): boolean {
  const size = Math.abs(a * b);
  return (
    (size > 1e-305 && size < 1e305) || a === 0 || b === 0 || a - a !== b - b || Math.abs(a) === 1 || Math.abs(b) === 1
  );
}

/** A power or a product of weights may leave its atom only within this factor of 1, so that the atom keeps its range. */
const MODEST = 1e40;

/** The highest power to which a formula raises a symbol of unknown size. */
function degreeOf(node: Expr): number {
  const [a, b] = node.args;
  if (node.op === "power") return Math.abs(b.value) * degreeOf(a);
  if (node.op === "mul" || node.op === "div") return Math.max(degreeOf(a), degreeOf(b));
  return node.op === "neg" ? degreeOf(a) : Number(node.op !== "constant");
}

/** Whether a weight may be raised to a power apart from its atom. Squares of unknowns may, for Gaussians' sake. */
export function isModest(weight: Expr, k: number): boolean {
  const sizes = [weight.low, weight.high].map((end) => Math.abs(end) ** k);
  const isInRange = sizes.every((size) => size < MODEST && size > 1 / MODEST);
  if (weight.op === "constant") return isInRange || !Number.isFinite(weight.value);
  const [factor, rest] = weight.op === "mul" && weight.args[0].op === "constant" ? weight.args : [constant(1), weight];
  return (isInRange && weight.low * weight.high > 0) || (isModest(factor, k) && Math.abs(k) * degreeOf(rest) <= 2);
}

export function scaled(form: Linear, factor: Expr): Linear {
  if (isConstant(factor, 0)) return fixedForm(factor);
  const scale = mul(form.scale, factor);
  const parts = [form.offset, ...form.summands.map(({ weight }) => weight)];
  const isSafe =
    isSafeProduct(form.scale.value, factor.value) && parts.every(({ value }) => isSafeProduct(scale.value, value));
  if (isSafe || form.scale.op !== "constant" || factor.op !== "constant") return { ...form, scale };
  return form.summands.length === 0
    ? fixedForm(mul(factor, formula(form)))
    : { ...atomForm(formula(form)), scale: factor };
}

/** The same formula with a scale of 1. */
export function distributed(form: Linear): Linear {
  if (isConstant(form.scale, 1)) return form;
  const summands = form.summands.map(({ weight, atom }) => ({ weight: mul(form.scale, weight), atom }));
  return { scale: constant(1), offset: mul(form.scale, form.offset), summands };
}

/** `a + b`, and exactly 0 where they cancel, as a Jacobian does, up to the rounding of the constants. */
function addWeights(a: Expr, b: Expr): Expr {
  const total = add(a, b);
  const isNumber = total.op === "constant" && Number.isFinite(total.value);
  const cancelled = isNumber && Math.abs(total.value) <= 2 * Number.EPSILON * Math.abs(a.value);
  return cancelled || same(a.neg(), b) || same(a, b.neg()) ? constant(0) : total;
}

export function sumOfForms(forms: readonly Linear[]): Linear {
  const weights = new ExprMap<Expr>();
  let offset = constant(0);
  for (const form of forms.map(distributed)) {
    offset = add(offset, form.offset);
    for (const { weight, atom } of form.summands)
      weights.set(atom, addWeights(weights.get(atom) ?? constant(0), weight));
  }
  const summands = weights.entries.map(({ key, value }) => ({ weight: value, atom: key }));
  return { scale: constant(1), offset, summands: summands.filter(({ weight }) => !isConstant(weight, 0)) };
}

/** The form as one weight times one atom, if it is that. */
export function monomialOf(form: Linear): Summand | undefined {
  return form.summands.length === 1 && isConstant(form.offset, 0) ? distributed(form).summands[0] : undefined;
}

export function formula(form: Linear): Expr {
  const monomial = monomialOf(form);
  if (monomial) return mul(monomial.weight, monomial.atom);
  return mul(form.scale, add(sum(form.summands.map(({ weight, atom }) => mul(weight, atom))), form.offset));
}
