import { apply, constant, type Expr, isConstant, same } from "./expr.ts";
import {
  abs,
  div,
  exp,
  log,
  log1p,
  logGammaRatio,
  logSumExp,
  max,
  min,
  mul,
  pow,
  select,
  softplus,
  tanh,
} from "./functions.ts";
import { identitiesOf } from "./identities.ts";
import {
  atomForm,
  distributed,
  fixedForm,
  formula,
  isModest,
  type Linear,
  monomialOf,
  type Summand,
  scaled,
  sumOfForms,
} from "./linear.ts";
import { type Dependence, memoized, withArgs } from "./walk.ts";

/** Looking for pairs of log-gammas takes quadratic time, so it is left to short sums. */
const MOST_PAIRED = 16;

const isEven = (k: number): boolean => k % 2 === 0;
const unscaled = (form: Linear): Expr => formula({ ...form, scale: constant(1) });
const baseAndExponent = (atom: Expr): [Expr, number] =>
  atom.op === "power" ? [atom.args[0], atom.args[1].value] : [atom, 1];

/** A whole number may make it equal to what it is compared with, and a product with a reciprocal would miss that. */
export function isQuotient(node: Expr): boolean {
  if (node.op === "div") return node.args[1].args.length === 0 && node.depth <= 3;
  return ["add", "sub", "neg"].includes(node.op) && node.depth <= 4 && node.args.some(isQuotient);
}

/**
 * Rewrites formulas as linear forms over what varies. It applies the laws of logs and powers where they keep the
 * domain, so that `log(exp(t)²)` is `2t` and stays finite where `exp(t)` does not.
 */
export class Simplifier {
  readonly form: (node: Expr) => Linear;
  private readonly varies: Dependence;

  constructor(varies: Dependence) {
    this.varies = varies;
    this.form = memoized((node) => (varies(node) ? this.rewrite(node) : fixedForm(node)));
  }

  simplify(node: Expr): Expr {
    return formula(this.form(node));
  }

  private rewrite(node: Expr): Linear {
    const [a, b] = node.args;
    switch (node.op) {
      case "symbol":
        return atomForm(node);
      case "add":
      case "sub":
        return this.pairLogGammas(sumOfForms(this.addends(node, false)));
      case "neg":
        return scaled(this.form(a), constant(-1));
      case "mul":
        return this.product(this.form(a), this.form(b));
      case "div":
        if (b.op === "constant" && Math.abs(b.value) < 1e-305) return atomForm(div(this.simplify(a), b));
        return this.product(this.form(a), this.varies(b) ? this.power(this.form(b), -1) : fixedForm(div(1, b)));
      case "power":
        return this.power(this.form(a), b.value);
      case "abs":
        return this.absolute(this.form(a));
      case "log":
        if (a.op === "select") return this.form(select(a.args[0], a.args[1], log(a.args[2]), log(a.args[3])));
        return this.logarithm(this.form(a)) ?? this.atom(log(this.simplify(a)));
      case "log1p":
        return this.logarithm(sumOfForms([this.form(a), fixedForm(constant(1))])) ?? this.atom(log1p(this.simplify(a)));
      default: {
        const switched =
          node.op === "select" && (this.varies(a) || this.varies(b) ? this.decided(node) : this.switched(node));
        if (switched) return switched;
        const { expand, withoutPole } = identitiesOf(node);
        if (expand && this.varies(b)) return this.form(expand(a, b));
        if (withoutPole && monomialOf(this.form(a))?.atom.op === "exp") return this.form(withoutPole(a, b));
        return this.atom(
          withArgs(
            node,
            node.args.map((arg, i) => (node.op === "select" && i < 2 && isQuotient(arg) ? arg : this.simplify(arg))),
          ),
        );
      }
    }
  }

  /** Gathers a short run of sums at once. Longer runs go through `form`, which remembers shared ones. */
  private addends(node: Expr, negate: boolean, levels = 4): Linear[] {
    if ((node.op !== "add" && node.op !== "sub") || levels === 0 || !this.varies(node)) {
      return [negate ? scaled(this.form(node), constant(-1)) : this.form(node)];
    }
    const [a, b] = node.args;
    return [...this.addends(a, negate, levels - 1), ...this.addends(b, negate !== (node.op === "sub"), levels - 1)];
  }

  /** logGamma(z + d) - logGamma(z) cancels for large z, and its growth shows only when it is one operation. */
  private pairLogGammas(form: Linear): Linear {
    const candidates = form.summands.filter(({ atom }) => atom.op === "logGamma");
    for (const first of candidates.length <= MOST_PAIRED ? candidates : []) {
      for (const second of candidates) {
        if (first === second || !(same(first.weight.neg(), second.weight) || same(first.weight, second.weight.neg())))
          continue;
        const { offset, summands } = sumOfForms([first.atom.args[0], second.atom.args[0].neg()].map(this.form));
        if (summands.length > 0 || offset.high <= 0) continue;
        const least = min(offset, 0);
        const z = this.simplify(second.atom.args[0].add(least));
        const ratio = this.form(logGammaRatio(z, max(offset, 0)).sub(logGammaRatio(z, least.neg())));
        const rest = { ...form, summands: form.summands.filter((each) => each !== first && each !== second) };
        return this.pairLogGammas(sumOfForms([rest, scaled(ratio, first.weight)]));
      }
    }
    return form;
  }

  /** An exponential is never 0, even where it underflows, so its sign can settle a comparison. */
  private decided(node: Expr): Linear | undefined {
    const difference = monomialOf(this.form(node.args[0].sub(node.args[1])));
    if (difference?.atom.op !== "exp" || difference.weight.op !== "constant") return undefined;
    return this.form(node.args[difference.weight.value < 0 ? 2 : 3]);
  }

  /** A fixed choice between linear forms is one linear form, if its atoms are finite in the branch not taken too. */
  private switched(node: Expr): Linear | undefined {
    const [a, b] = node.args;
    const [then, otherwise] = node.args.slice(2).map((arg) => distributed(this.form(arg)));
    const staysFinite = ({ atom }: Summand): boolean => {
      const [z] = atom.args;
      if (atom.op === "log1p") return z.op === "neg" && z.args[0].op === "symbol" && z.low >= -1;
      return atom.op === "symbol" || (atom.op === "log" && z.op === "symbol" && z.low >= 0);
    };
    if (!then.summands.every(staysFinite) || !otherwise.summands.every(staysFinite)) return undefined;
    const summands = [
      ...then.summands.map(({ weight, atom }) => ({ weight: select(a, b, weight, 0), atom })),
      ...otherwise.summands.map(({ weight, atom }) => ({ weight: select(a, b, 0, weight), atom })),
    ];
    return sumOfForms([{ scale: constant(1), offset: select(a, b, then.offset, otherwise.offset), summands }]);
  }

  /** A constructor may have folded the node into a constant or a sum. */
  private atom(node: Expr): Linear {
    if (!this.varies(node)) return fixedForm(node);
    return ["add", "sub", "neg", "mul"].includes(node.op) ? this.form(node) : atomForm(node);
  }

  private product(left: Linear, right: Linear): Linear {
    if (left.summands.length === 0) return scaled(right, formula(left));
    if (right.summands.length === 0) return scaled(left, formula(right));
    const [p, q] = [left, right].map((form) => monomialOf(form) ?? { weight: form.scale, atom: unscaled(form) });
    const areModest = [p, q].every(({ weight }) => weight.op !== "constant" || isModest(weight, 1));
    if (!areModest) return atomForm(mul(formula(left), formula(right)));
    return scaled(this.atomProduct(p.atom, q.atom), mul(p.weight, q.weight));
  }

  private atomProduct(a: Expr, b: Expr): Linear {
    if (a.op === "exp" && b.op === "exp") return this.form(exp(a.args[0].add(b.args[0])));
    const [[base, j], [otherBase, k]] = [baseAndExponent(a), baseAndExponent(b)];
    if (same(base, otherBase) && (base.low >= 0 || (Number.isInteger(j) && Number.isInteger(k)))) {
      return this.power(this.form(base), j + k);
    }
    return atomForm(mul(a, b));
  }

  private power(base: Linear, k: number): Linear {
    if (k === 1) return base;
    if (k === 0 || base.summands.length === 0) return fixedForm(pow(formula(base), k));
    const monomial = monomialOf(base);
    const { weight, atom } = monomial ?? { weight: base.scale, atom: unscaled(base) };
    if (!Number.isInteger(k) && weight.low < 0 && atom.low < 0) return atomForm(pow(formula(base), k));
    if (isModest(weight, k)) return scaled(this.atomPower(atom, k), pow(weight, k));
    if (atom.op === "exp" && weight.low >= 0) return this.form(exp(atom.args[0].add(log(weight)).mul(k)));
    return this.atomPower(formula(base), k);
  }

  private atomPower(atom: Expr, k: number): Linear {
    if (atom.op === "exp") return this.form(exp(atom.args[0].mul(k)));
    if (atom.op === "abs" && isEven(k)) return atomForm(pow(atom.args[0], k));
    if (atom.op === "power") {
      const [base, j] = baseAndExponent(atom);
      // A negative even power of a signed base is built as this very nesting.
      const whole = Number.isInteger(j) && Number.isInteger(k) && j * k > 0;
      if (base.low >= 0 || whole) return this.power(this.form(base), j * k);
      if (isEven(j)) return this.power(this.absolute(this.form(base)), j * k);
    }
    return atomForm(pow(atom, k));
  }

  private absolute(form: Linear): Linear {
    const { weight, atom } = monomialOf(form) ?? { weight: form.scale, atom: unscaled(form) };
    return scaled(this.atom(abs(atom)), abs(weight));
  }

  /** The log of a form, if a law applies. */
  private logarithm(form: Linear): Linear | undefined {
    if (form.summands.length === 0) return fixedForm(log(formula(form)));
    const monomial = monomialOf(form);
    if (monomial) {
      const { weight, atom } = monomial;
      if (atom.low < 0 && !(weight.low > 0)) return undefined;
      return sumOfForms([fixedForm(log(weight)), this.atomLogarithm(atom)]);
    }
    const { offset, summands } = distributed(form);
    const [{ weight, atom }] = summands;
    if (summands.length === 1 && isConstant(offset, 1) && isConstant(weight, -1) && atom.op !== "exp") {
      const complement = log1p(atom.neg());
      if (complement.op !== "log1p") return this.form(complement);
    }
    if (
      summands.length === 1 &&
      isConstant(offset, 1) &&
      isConstant(weight, -1) &&
      atom.op === "exp" &&
      atom.high <= 1
    ) {
      // 1 - e^z = tanh(-z / 2) (1 + e^z), which does not cancel near z = 0.
      return this.form(log(tanh(atom.args[0].mul(-0.5))).add(softplus(atom.args[0])));
    }
    if (offset.low >= 0 && summands.every((summand) => summand.atom.op === "exp" && summand.weight.low >= 0)) {
      const exponents = summands.map((summand) => this.simplify(summand.atom.args[0].add(log(summand.weight))));
      return this.atom(logSumExp([...exponents, log(offset)]));
    }
    return undefined;
  }

  private atomLogarithm(atom: Expr): Linear {
    const [a, b] = atom.args;
    if (atom.op === "power") return scaled(this.form(log(isEven(b.value) ? abs(a) : a)), b);
    if (atom.op === "mul" && (a.low >= 0 || b.low >= 0)) return sumOfForms([this.form(log(a)), this.form(log(b))]);
    const folded = log(atom);
    return folded.op === "log" && folded.args[0] === atom ? atomForm(apply("log", atom)) : this.form(folded);
  }
}
