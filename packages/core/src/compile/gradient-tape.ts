import { partialsOf } from "../expression/derivative.ts";
import { type Expr, isConstant } from "../expression/expr.ts";
import { nodesOf } from "../expression/walk.ts";
import { Tape } from "./interpreter.ts";

/**
 * Interprets formulas in stages, and passes slopes back through them (reverse mode). A stage computes only the nodes that
 * the earlier ones did not, so a symbol may be given its value just before the first stage that reads it.
 */
export class GradientTape {
  readonly registers: Float64Array;
  /** The slope in each register. Clear them, add those of the roots, run the stages backwards, and read the symbols'. */
  readonly adjoints: Float64Array;
  private readonly tape: Tape;
  /** Triples of registers: a node, one of its arguments, and the partial derivative. */
  private readonly edges: Int32Array;
  /** Where each stage starts among the operations, and among the edges. */
  private readonly firstOperations: Int32Array;
  private readonly firstEdges: Int32Array;

  constructor(stages: readonly (readonly Expr[])[]) {
    const partials = new Map<Expr, Expr[]>();
    const nodes = stages.map((roots) => {
      const fresh = nodesOf(roots, (node) => !partials.has(node)).filter(
        (node) => node.args.length > 0 && !partials.has(node),
      );
      for (const node of fresh) partials.set(node, partialsOf(node));
      return fresh;
    });
    const roots = stages.map((own, k) => [...own, ...nodes[k].flatMap((node) => partials.get(node) ?? [])]);
    const tape = new Tape(roots.flat());
    const operationsUpTo = new Int32Array(tape.registers.length);
    for (const [place, { args }] of tape.graph.nodes.entries())
      operationsUpTo[place] = (operationsUpTo[place - 1] ?? 0) + Number(args.length > 0);
    const edges: number[] = [];
    const done = new Set<number>();
    [this.firstOperations, this.firstEdges] = [0, 1].map(() => new Int32Array(stages.length + 1));
    for (const [k, fresh] of nodes.entries()) {
      // Equal nodes share a register, so the order of the registers is the one that counts.
      for (const node of fresh.sort((a, b) => tape.placeOf(a) - tape.placeOf(b))) {
        const place = tape.placeOf(node);
        if (done.has(place)) continue;
        done.add(place);
        for (const [i, partial] of (partials.get(node) ?? []).entries())
          if (node.args[i].op !== "constant" && !isConstant(partial, 0))
            edges.push(place, tape.placeOf(node.args[i]), tape.placeOf(partial));
      }
      this.firstEdges[k + 1] = edges.length;
      this.firstOperations[k + 1] = roots[k].reduce(
        (most, root) => Math.max(most, operationsUpTo[tape.placeOf(root)]),
        this.firstOperations[k],
      );
    }
    this.tape = tape;
    this.registers = tape.registers;
    this.adjoints = new Float64Array(tape.registers.length);
    this.edges = Int32Array.from(edges);
  }

  placeOf(node: Expr): number {
    return this.tape.placeOf(node);
  }

  run(stage: number): void {
    const { firstOperations } = this;
    if (firstOperations[stage + 1] > firstOperations[stage])
      this.tape.run(firstOperations[stage], firstOperations[stage + 1]);
  }

  /** It may be given copies of the registers and the adjoints. */
  runBackwards(stage: number, registers: Float64Array = this.registers, adjoints: Float64Array = this.adjoints): void {
    const { edges } = this;
    for (let at = this.firstEdges[stage + 1] - 3, first = this.firstEdges[stage]; at >= first; at -= 3) {
      // The partials of a branch that was not taken may be NaN.
      const adjoint = adjoints[edges[at]];
      if (adjoint !== 0) adjoints[edges[at + 1]] += adjoint * registers[edges[at + 2]];
    }
  }

  /** For a tape of one stage: returns a root's value, and leaves its slopes times `weight` in the adjoints. */
  differentiate(root: Expr, weight: number): number {
    this.run(0);
    this.adjoints.fill(0);
    this.adjoints[this.placeOf(root)] = weight;
    this.runBackwards(0);
    return this.registers[this.placeOf(root)];
  }
}
