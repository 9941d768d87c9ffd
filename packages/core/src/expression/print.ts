import { show } from "../errors.ts";
import { OPAQUE_NAMES } from "./opaque.ts";
import type { Node } from "./operations.ts";

const INFIX: Partial<Record<Node["op"], [sign: string, precedence: number]>> = {
  add: [" + ", 1],
  sub: [" - ", 1],
  mul: [" * ", 2],
  div: [" / ", 2],
  power: ["^", 4],
};
const NEGATION = 3;
/** Larger formulas are cut short with "...". */
const MOST_NODES = 60;

export function print(root: Node): string {
  let budget = MOST_NODES;
  const text = (node: Node, context: number): string => {
    const enclose = (inner: string, precedence: number): string => (precedence < context ? `(${inner})` : inner);
    if (node.op === "symbol") return node.label;
    if (node.op === "constant") return enclose(show(node.value), node.value < 0 ? NEGATION : Infinity);
    if (budget-- <= 0) return "...";
    const [a, b, c, d] = node.args;
    if (node.op === "neg") return enclose(`-${text(a, NEGATION)}`, NEGATION);
    if (node.op === "select") return `where(${text(a, 0)} < ${text(b, 0)}, ${text(c, 0)}, ${text(d, 0)})`;
    if (node.op === "opaque")
      return `${OPAQUE_NAMES[d.value] ?? "f"}(${text(a, 0)}${b.op === "constant" ? "" : `, ${text(b, 0)}`})`;
    const infix = INFIX[node.op];
    if (!infix) return `${node.op}(${node.args.map((arg) => text(arg, 0)).join(", ")})`;
    const [sign, precedence] = infix;
    const left = text(a, node.op === "power" ? precedence + 1 : precedence);
    return enclose(left + sign + text(b, node.op === "add" ? precedence : precedence + 1), precedence);
  };
  return text(root, 0);
}
