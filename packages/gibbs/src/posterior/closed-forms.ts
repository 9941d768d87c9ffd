// Conditionals whose formulas show a family that can be drawn from directly.
import {
  type Conditional,
  confinedNormal,
  type Density,
  type Expr,
  isConstant,
  logGammaVariate,
  type Random,
  standardNormal,
} from "@milliner/core";
import { affineWall } from "./limits.ts";

/** A draw: `x`, and its logs where they are known more precisely than from `x`. Otherwise they are NaN. */
export interface Drawn {
  x: number;
  log: number;
  logComplement: number;
}

export interface ClosedForm {
  readonly name: "gaussian" | "gamma" | "beta";
  /** Returns false if the weights make no proper member of the family. The adaptive sampler then says why. */
  draw(random: Random, drawn: Drawn): boolean;
}

function total(data: Float64Array, places: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < places.length; i++) sum += data[places[i]];
  return sum;
}

class GaussianForm implements ClosedForm {
  readonly name = "gaussian";
  private readonly density: Density;
  private readonly squares: readonly number[];
  private readonly lines: readonly number[];

  constructor(density: Density, squares: readonly number[], lines: readonly number[]) {
    this.density = density;
    this.squares = squares;
    this.lines = lines;
  }

  draw(random: Random, drawn: Drawn): boolean {
    const { data, low, high } = this.density;
    const { squares } = this;
    let weight = 0;
    let shift = total(data, this.lines) / 2;
    for (let i = 0; i < squares.length; i++) {
      weight += data[squares[i]];
      shift += data[squares[i] + 1];
    }
    const mean = -shift / weight;
    const sd = Math.sqrt(0.5 / weight);
    if (!(sd > 0 && sd < Infinity && mean - mean === 0 && low < high)) return false;
    if (low === -Infinity && high === Infinity) drawn.x = mean + sd * standardNormal(random);
    else drawn.x = confinedNormal(random, mean, sd, low, high);
    return true;
  }
}

/** The density x^-a exp(-b x^k), under which x^k has a gamma distribution. */
function gammaForm({ data }: Density, logs: readonly number[], powers: readonly number[], k: number): ClosedForm {
  return {
    name: "gamma",
    draw: (random, drawn) => {
      const shape = (1 - total(data, logs)) / k;
      const rate = total(data, powers);
      if (!(shape > 0 && shape < Infinity && rate > 0 && rate < Infinity)) return false;
      drawn.log = (logGammaVariate(random, shape) - Math.log(rate)) / k;
      drawn.x = Math.exp(drawn.log);
      return true;
    },
  };
}

function betaForm({ data }: Density, logs: readonly number[], complements: readonly number[]): ClosedForm {
  return {
    name: "beta",
    draw: (random, drawn) => {
      const a = 1 - total(data, logs);
      const b = 1 - total(data, complements);
      if (!(a > 0 && b > 0 && a + b < Infinity)) return false;
      const logOdds = logGammaVariate(random, a) - logGammaVariate(random, b);
      const shared = Math.log1p(Math.exp(-Math.abs(logOdds)));
      drawn.log = Math.min(logOdds, 0) - shared;
      drawn.logComplement = Math.min(-logOdds, 0) - shared;
      drawn.x = Math.exp(drawn.log);
      return true;
    },
  };
}

/** "square", "log", "complement" for log(1 - x), the exponent for a power of x, or nothing for any other atom. */
function familyOf(atom: Expr, isGaussian: boolean, x: Expr): string | number | undefined {
  const [z, k] = atom.args;
  const isNegated = (node: Expr): boolean => node.op === "neg" && node.args[0] === x;
  if (isGaussian) return atom === x ? "square" : undefined;
  if (atom === x) return 1;
  if (atom.op === "power" && z === x) return k.value;
  if (atom.op === "log1p" && isNegated(z)) return "complement";
  if (atom.op !== "log") return undefined;
  if (z === x) return "log";
  return z.op === "add" && isNegated(z.args[0]) && isConstant(z.args[1], 1) ? "complement" : undefined;
}

export function closedFormOf(conditional: Conditional, density: Density): ClosedForm | undefined {
  if (density.discrete) return undefined;
  const places = new Map<string | number | undefined, number[]>();
  let isLimited = false;
  for (const { kind, start } of conditional.blocks) {
    if (affineWall(kind, conditional.potential.form.x)) {
      isLimited = true;
      continue;
    }
    const family = familyOf(kind.atom, kind.isGaussian, conditional.potential.form.x);
    places.set(family, [...(places.get(family) ?? []), start]);
  }
  const of = (family: string | number): number[] => places.get(family) ?? [];
  const hasOnly = (...families: (string | number)[]): boolean =>
    [...places.keys()].every((key) => key !== undefined && families.includes(key));
  const power = [...places.keys()].find((key) => typeof key === "number");
  if (places.has("square") && hasOnly("square", 1)) return new GaussianForm(density, of("square"), of(1));
  if (density.low !== 0 || isLimited) return undefined;
  if (density.high === 1 && hasOnly("log", "complement")) return betaForm(density, of("log"), of("complement"));
  if (density.high === Infinity && power !== undefined && hasOnly("log", power))
    return gammaForm(density, of("log"), of(power), power);
  return undefined;
}
