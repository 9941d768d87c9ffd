// Formulas with ordinary operators, by precedence climbing.

import type { Tokens } from "./tokens.ts";

/** An operator is a call, with its sign as the name. An index that is left empty is undefined. */
export type Syntax =
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "name"; readonly name: string; readonly indices?: readonly (Syntax | undefined)[] }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Syntax[]; readonly depth: number };

const LEVELS: readonly (readonly string[])[] = [
  ["||"],
  ["&&"],
  ["<", "<=", ">", ">=", "==", "!="],
  ["+", "-"],
  ["*", "/"],
  ["%"],
  [":"],
  [],
  ["^", "**"],
];
const [COMPARISON, NEGATION, POWER] = [2, 7, 8];
const PRECEDENCES = new Map(LEVELS.flatMap((signs, level) => signs.map((sign) => [sign, level] as const)));

function call(tokens: Tokens, name: string, args: readonly Syntax[]): Syntax {
  const depth = 1 + args.reduce((most, arg) => Math.max(most, depthOf(arg)), 0);
  tokens.checkChain(depth);
  return { kind: "call", name, args, depth };
}

const depthOf = (syntax: Syntax | undefined): number =>
  syntax?.kind === "call"
    ? syntax.depth
    : syntax?.kind === "name"
      ? (syntax.indices?.reduce((most, index) => Math.max(most, 1 + depthOf(index)), 0) ?? 0)
      : 0;

export function parseArguments(tokens: Tokens): Syntax[] {
  return tokens.accept(")") ? [] : tokens.list(")", () => parseFormula(tokens));
}

/** Arguments that may each be left out, up to a closing sign. */
export function parseOptional(tokens: Tokens, close: string): (Syntax | undefined)[] {
  return tokens.list(close, () => (tokens.is(",") || tokens.is(close) ? undefined : parseFormula(tokens)));
}

export function parseOperand(tokens: Tokens): Syntax {
  if (tokens.accept("-")) return call(tokens, "neg", [tokens.nested(() => parseFormula(tokens, NEGATION))]);
  if (tokens.accept("+")) return tokens.nested(() => parseFormula(tokens, NEGATION));
  if (tokens.accept("!")) return call(tokens, "!", [tokens.nested(() => parseFormula(tokens, COMPARISON))]);
  if (tokens.accept("(")) {
    const inner = tokens.nested(() => parseFormula(tokens));
    tokens.expect(")");
    return inner;
  }
  const { kind, text } = tokens.current;
  if (kind !== "number" && kind !== "name") throw tokens.unexpected("a number, a name or a bracket");
  tokens.next();
  if (kind === "number") return { kind, value: Number.parseFloat(text) };
  if (tokens.accept("(")) return call(tokens, text, parseArguments(tokens));
  return { kind, name: text, indices: tokens.accept("[") ? parseOptional(tokens, "]") : undefined };
}

export function parseFormula(tokens: Tokens, least = 0): Syntax {
  for (let left = parseOperand(tokens); ; ) {
    const { kind, text } = tokens.current;
    const level = kind === "sign" ? PRECEDENCES.get(text[0] === "%" ? "%" : text) : undefined;
    if (level === undefined || level < least) return left;
    tokens.next();
    const right = tokens.nested(() => parseFormula(tokens, level === POWER ? POWER : level + 1));
    left = call(tokens, text === "**" ? "^" : text, [left, right]);
  }
}
