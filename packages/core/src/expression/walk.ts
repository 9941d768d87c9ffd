import { apply, type Expr } from "./expr.ts";
import { FOLDING } from "./folding.ts";
import { type OperationName, operationOf } from "./operations.ts";

/** A recursive function over a formula that visits each shared node once. */
export function memoized<T>(compute: (node: Expr, recurse: (arg: Expr) => T) => T): (node: Expr) => T {
  const known = new Map<Expr, T>();
  const recurse = (node: Expr): T => {
    if (known.has(node)) return known.get(node) as T;
    const result = compute(node, recurse);
    known.set(node, result);
    return result;
  };
  return recurse;
}

/** A formula deeper than this is not walked by recursion. */
const SAFE_DEPTH = 200;

/** The same for a function that needs all of a node's arguments anyway. It takes formulas of any depth. */
export function bottomUp<T>(compute: (node: Expr, recurse: (arg: Expr) => T) => T): (node: Expr) => T {
  const of = memoized(compute);
  const reached = new Set<Expr>();
  const isOpen = (node: Expr): boolean => node.depth > SAFE_DEPTH && !reached.has(node);
  return (root) => {
    if (isOpen(root)) {
      for (const node of nodesOf([root], isOpen)) {
        reached.add(node);
        of(node);
      }
    }
    return of(root);
  };
}

/** The distinct nodes of some formulas, each after its arguments. It does not look inside a node that is not open. */
export function nodesOf(roots: readonly Expr[], isOpen?: (node: Expr) => boolean): Expr[] {
  const done = new Set<Expr>();
  const stack = roots.toReversed();
  while (stack.length > 0) {
    const node = stack[stack.length - 1];
    const waiting = isOpen?.(node) === false ? undefined : node.args.find((arg) => !done.has(arg));
    if (waiting) stack.push(waiting);
    else done.add(stack.pop() as Expr);
  }
  return [...done];
}

export function symbolsOf(roots: readonly Expr[]): Expr[] {
  return nodesOf(roots).filter((node) => node.op === "symbol");
}

export type Dependence = (node: Expr) => boolean;

/** A test for whether a formula contains any of these symbols. */
export function dependsOn(symbols: readonly Expr[]): Dependence {
  return bottomUp<boolean>((node, depends) =>
    node.op === "symbol" ? symbols.includes(node) : node.args.some(depends),
  );
}

/** The node's operation on other arguments, through the constructors that fold special cases. */
export function withArgs(node: Expr, args: readonly Expr[]): Expr {
  if (args.every((arg, i) => arg === node.args[i])) return node;
  const op = node.op as OperationName;
  return FOLDING[op]?.(...args) ?? apply(op, ...args);
}

/** A function that rewrites formulas, replacing the outermost nodes for which `replacement` gives one. */
export function rewriter(replacement: (node: Expr) => Expr | undefined): (root: Expr) => Expr {
  return memoized<Expr>((node, rewrite) => replacement(node) ?? withArgs(node, node.args.map(rewrite)));
}

export function substitute(root: Expr, leaf: Expr, replacement: Expr): Expr {
  return rewriter((node) => (node === leaf ? replacement : undefined))(root);
}

/** A function that evaluates formulas node by node. It is for checks and messages; routines do the real work. */
export function evaluator(valueOfSymbol: (leaf: Expr) => number): (root: Expr) => number {
  return bottomUp<number>((node, evaluate) => {
    if (node.op === "constant") return node.value;
    if (node.op === "symbol") return valueOfSymbol(node);
    const [a, b, c, d] = node.args.map(evaluate);
    return operationOf(node).value(a, b, c, d);
  });
}

/** Whether some formulas hold a function that is known only by its values, of arguments for which `varies` holds. */
export const hasOpaque = (roots: readonly Expr[], varies?: Dependence): boolean =>
  nodesOf(roots).some((node) => node.op === "opaque" && (varies?.(node) ?? true));
