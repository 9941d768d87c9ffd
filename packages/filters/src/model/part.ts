import type { Definition, Requirement } from "@milliner/core";
import { type Expr, pending, substitute, symbolsOf, wallsOf } from "@milliner/core";

/** The law of one component of a state or an observation. */
export interface Part {
  /** For messages: "transition", or "transition of level". */
  readonly title: string;
  /** The component's own symbol, or its formula if it is deterministic. Parts may read the symbols of their stage. */
  readonly value: Expr;
  /** Absent for a deterministic component. */
  readonly definition?: Definition;
  readonly terms: readonly Expr[];
  readonly walls: readonly Expr[];
  readonly requirements: readonly Requirement[];
  /** For an entry of an observation of several numbers: its part when only the observations in `present` are there. */
  readonly among?: (present: ReadonlySet<Expr>) => Part;
}

export function randomPart(
  title: string,
  value: Expr,
  definition: Definition,
  more: readonly Requirement[] = [],
): Part {
  const { terms, requirements } = definition.describe(value);
  const all = [...more, ...pending(requirements)];
  return { title, value, definition, terms, walls: wallsOf(definition, value), requirements: all };
}

export function deterministicPart(title: string, value: Expr, requirements: readonly Requirement[] = []): Part {
  return { title, value, terms: [], walls: [], requirements };
}

/** Every formula of some parts. */
export function formulasOf(parts: readonly Part[]): Expr[] {
  return parts.flatMap(({ value, terms, walls, requirements, definition }) => [
    value,
    ...terms,
    ...walls,
    ...requirements.map((each) => each.value),
    ...(definition?.law?.args ?? []),
  ]);
}

/** The same part with its formulas rewritten. */
export function rewrittenPart(part: Part, rewrite: (formula: Expr) => Expr): Part {
  const { definition } = part;
  const rewritten = (list: readonly Requirement[]): Requirement[] =>
    list.map((each) => ({ ...each, value: rewrite(each.value) }));
  const describe = (x: Expr): ReturnType<Definition["describe"]> => ({
    terms: part.terms.map((term) => rewrite(substitute(term, part.value, x))),
    requirements: rewritten(part.requirements),
  });
  return {
    title: part.title,
    value: rewrite(part.value),
    definition: definition && {
      ...definition,
      low: rewrite(definition.low),
      high: rewrite(definition.high),
      describe,
      law: definition.law && { ...definition.law, args: definition.law.args.map(rewrite) },
    },
    terms: part.terms.map(rewrite),
    walls: part.walls.map(rewrite),
    requirements: rewritten(part.requirements),
  };
}

/** The mean and the sd of a part that is normal. */
export const normalArguments = ({ definition }: Part): readonly Expr[] | undefined =>
  definition?.name === "normal" ? definition.law?.args : undefined;

/** Its requirements, but that the sd of a normal may be 0. */
export function lenientRequirements(part: Part): Requirement[] {
  const sd = normalArguments(part)?.[1];
  return part.requirements.map((each) =>
    each.value === sd && each.rule === "positive" ? { ...each, rule: "nonnegative" } : each,
  );
}

/** For each part, the others of its stage whose new values it reads. */
export function siblingsOf(parts: readonly Part[]): number[][] {
  const places = new Map(parts.flatMap(({ value, definition }, k) => (definition ? [[value, k] as const] : [])));
  return parts.map((part, k) =>
    symbolsOf(formulasOf([part]))
      .flatMap((leaf) => places.get(leaf) ?? [])
      .filter((j) => j !== k),
  );
}

/** Some parts and all that they read, each after those that it reads. */
export function withSiblings(siblings: readonly (readonly number[])[], some: Iterable<number>): number[] {
  const order = new Set<number>();
  const visit = (k: number): void => {
    if (order.has(k)) return;
    siblings[k].forEach(visit);
    order.add(k);
  };
  for (const k of some) visit(k);
  return [...order];
}
