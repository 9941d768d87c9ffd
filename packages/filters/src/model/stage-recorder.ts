// Turns what one of a model's functions returns, and what it draws on the way, into parts.

import type { Requirement } from "@milliner/core";
import {
  abs,
  affineOf,
  asObserved,
  asTarget,
  dependsOn,
  Expr,
  indicesOf,
  isConstant,
  isList,
  MillinerError,
  Multivariate,
  normal,
  show,
  symbol,
  Target,
  toExpr,
  variableOf,
} from "@milliner/core";
import type { Part } from "./part.ts";
import { deterministicPart, formulasOf, lenientRequirements, normalArguments, randomPart } from "./part.ts";
import type { Path, Paths } from "./shape.ts";
import { labelOf, shaped } from "./shape.ts";

/** What a function returned, as a flat list. */
export interface Recorded {
  readonly shape: Paths;
  readonly parts: Part[];
  /** The draws that are no component. */
  readonly hidden: Part[];
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !isList(value);
}

const isComposite = (value: unknown): boolean =>
  !(value instanceof Target || value instanceof Expr || value instanceof Multivariate);

/** The leaves of a record of arrays. */
export function leavesOf(given: unknown, path: Path = []): [Path, unknown][] {
  const entries = isList(given)
    ? [...Array.from(given).entries()]
    : path.length === 0 && isRecord(given) && isComposite(given)
      ? Object.entries(given)
      : undefined;
  if (entries?.length === 0)
    throw new MillinerError(
      "INVALID_MODEL",
      `It returned ${isList(given) ? "an array" : "a record"} with no components.`,
    );
  return entries?.flatMap(([key, inner]) => leavesOf(inner, [...path, key])) ?? [[path, given]];
}

export class StageRecorder {
  private readonly role: string;
  private readonly lone: string;
  private readonly hidden: Part[] = [];

  constructor(role: string) {
    this.role = role;
    this.lone = role === "observation" ? "y" : "x";
  }

  /** What `step.draw` does. */
  draw(given: unknown): unknown {
    const label = `draw ${this.hidden.length + 1}`;
    if (!(given instanceof Multivariate))
      return this.hide(this.partOf(label, asTarget(given, "The argument of step.draw"), false));
    const paths = indicesOf(given.definition);
    const parts = this.unfold(
      given,
      paths.map((path) => labelOf(path, label)),
      false,
    );
    return shaped(
      paths,
      parts.map((part) => (part.definition ? this.hide(part) : part.value)),
    );
  }

  record(given: unknown): Recorded {
    const isObserved = this.role === "observation";
    const shape: Path[] = [];
    const parts = leavesOf(given).flatMap(([path, leaf]) => {
      if (!(leaf instanceof Multivariate)) {
        shape.push(path);
        return this.partOf(path.length > 0 ? labelOf(path, this.lone) : undefined, leaf, isObserved);
      }
      const paths = indicesOf(leaf.definition).map((inner) => [...path, ...inner]);
      shape.push(...paths);
      return this.unfold(
        leaf,
        paths.map((each) => labelOf(each, this.lone)),
        isObserved,
      );
    });
    if (!isObserved) for (const k of parts.keys()) this.absorbDraw(parts, k);
    return { shape, parts, hidden: this.hidden };
  }

  private hide(part: Part): Expr {
    if (part.definition) this.hidden.push(part);
    return part.value;
  }

  /** A component that is a draw, or is affine in a normal draw that nothing else reads, becomes random itself. */
  private absorbDraw(parts: Part[], k: number): void {
    const { title, value, definition, requirements } = parts[k];
    for (const [j, draw] of definition ? [] : this.hidden.entries()) {
      const reads = dependsOn([draw.value]);
      const [mean, sd] = normalArguments(draw) ?? [];
      const others = [...parts.toSpliced(k, 1), ...this.hidden.toSpliced(j, 1)];
      const form = sd && reads(value) && !formulasOf(others).some(reads) ? affineOf(value, reads) : undefined;
      const slope = form?.slopes.get(draw.value);
      if (value === draw.value) parts[k] = { ...draw, title, requirements: [...requirements, ...draw.requirements] };
      else if (form && slope) {
        const target = normal(form.offset.add(slope.mul(mean)), abs(slope).mul(sd));
        const part = randomPart(title, symbol(draw.value.label), target.definition, [
          ...requirements,
          ...draw.requirements,
        ]);
        parts[k] = { ...part, requirements: lenientRequirements(part) };
      } else continue;
      this.hidden.splice(j, 1);
      return;
    }
  }

  /** `known` holds the symbols of an earlier unfolding, and nothing for the entries to leave out. */
  private unfold(
    given: Multivariate<unknown>,
    labels: readonly string[],
    isObserved: boolean,
    known?: readonly (Expr | undefined)[],
  ): Part[] {
    const parts: Part[] = [];
    const required: Requirement[] = [];
    given.definition.unfold({
      has: (i) => !known || known[i] !== undefined,
      isGiven: () => isObserved,
      require: (requirement) => required.push(requirement),
      draw: (target) => this.draw(target) as Expr,
      take: (i, conditional) => {
        if (isObserved && conditional instanceof Expr)
          throw new MillinerError(
            "INVALID_MODEL",
            `A filter cannot observe a ${given.definition.name}. Use it in the state.`,
          );
        const part = this.partOf(labels[i], conditional, isObserved, known?.[i]);
        parts[i] = { ...part, requirements: [...required.splice(0), ...part.requirements] };
        return part.value;
      },
    });
    if (!isObserved || known) return parts;
    const symbols = parts.map(({ value }) => value);
    const found = new Map<string, Part[]>();
    const among = (present: ReadonlySet<Expr>): Part[] => {
      const key = symbols.map((leaf) => Number(present.has(leaf))).join("");
      const some =
        found.get(key) ??
        this.unfold(
          given,
          labels,
          true,
          symbols.map((leaf) => (present.has(leaf) ? leaf : undefined)),
        );
      found.clear();
      found.set(key, some);
      return some;
    };
    return parts.map((part, i) => ({ ...part, among: (present) => among(present)[i] }));
  }

  private partOf(label: string | undefined, given: unknown, isObserved: boolean, own?: Expr): Part {
    const title = label === undefined ? this.role : `${this.role} of ${label}`;
    if (given instanceof Target) {
      const definition = isObserved ? asObserved(given.definition) : given.definition;
      if (definition.plain)
        throw new MillinerError("INVALID_MODEL", "A filter cannot bound fromFunction. Write it with fromLogDensity.");
      const part = randomPart(title, own ?? variableOf(definition, label ?? this.lone), definition);
      const [mean, sd] = normalArguments(part) ?? [];
      if (!isObserved)
        return sd && isConstant(sd, 0)
          ? deterministicPart(title, mean)
          : { ...part, requirements: lenientRequirements(part) };
      // Only a Kalman filter can take an observation without noise.
      const noise: Requirement[] =
        sd && isConstant(sd, 0) ? [{ subject: "The sd of normal", value: sd, rule: "positive" }] : [];
      return { ...part, requirements: [...part.requirements, ...noise] };
    }
    if (!isObserved && (given instanceof Expr || Number.isFinite(given)))
      return deterministicPart(title, toExpr(given as Expr | number));
    const found = given instanceof Expr ? `the formula ${String(given)}` : show(given);
    const hint = given === undefined ? " A function with braces needs a return statement." : "";
    throw new MillinerError(
      "INVALID_MODEL",
      `It returned ${found}${label === undefined ? "" : ` for ${label}`}, where a distribution such as normal(0, 1), a fromPotential target, or a record of them is needed.${hint}`,
    );
  }
}
