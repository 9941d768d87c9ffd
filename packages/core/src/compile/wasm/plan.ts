import type { Expr } from "../../expression/expr.ts";
import { nodesOf } from "../../expression/walk.ts";
import { Flow, type Place, type Step } from "./flow.ts";
import { log1pOfFraction } from "./logarithm.ts";
import { add, div, LONG_STEPS, mul, neg, RULES, sub } from "./rules.ts";

/** Formulas over items in the scratch memory. */
export interface VectorProgram {
  /** Strides other than 0 and 8 must all be equal. */
  readonly symbols: ReadonlyMap<Expr, Place>;
  /** Each fills the column at its address. */
  readonly outputs: readonly (readonly [address: number, formula: Expr])[];
  /** The total of each goes to its address. */
  readonly sums: readonly (readonly [address: number, formula: Expr])[];
}

/** What becomes of a step: it is stored, summed, or counted in a sum as `weight * log1p(step)`. */
export interface Sink {
  readonly kind: "store" | "sum" | "product";
  readonly step: Step;
  readonly address: number;
  readonly weight: number;
}

/** One loop over the items. */
export interface Stage {
  readonly steps: Step[];
  readonly sinks: Sink[];
}

export interface Plan {
  /** The steps that are the same for all items. */
  readonly once: readonly Step[];
  readonly stages: readonly Stage[];
}

/** This keeps each function small, and so quick for the engine to optimise. */
const MOST_STEPS = 96;
/** How deep in a sum's body to look for logarithms. Shared nodes are visited again, so it must be small. */
const DEEPEST_TERM = 5;

/** The step without its terms `weight * log1pOfFraction(x)`, which go to `found`. Nothing, if nothing else is left. */
function withoutLogs(flow: Flow, step: Step, weight: number, depth: number, found: [Step, number][]): Step | undefined {
  if (!step.varies || depth > DEEPEST_TERM || !Number.isFinite(weight)) return step;
  const { emit, args } = step;
  const [a, b] = args;
  const rest = (arg: Step, factor: number): Step | undefined =>
    withoutLogs(flow, arg, weight * factor, depth + 1, found);
  if (emit === log1pOfFraction) {
    found.push([a, weight]);
    return undefined;
  }
  const zero = flow.constant(0);
  if (emit === add || emit === sub) {
    const [left, right] = [rest(a, 1), rest(b, emit === add ? 1 : -1)];
    return right ? flow.step(emit, left ?? zero, right) : left;
  }
  if (emit === neg) return flow.step(neg, rest(a, -1) ?? zero);
  // An infinite factor would turn the remaining 0 into NaN.
  if (emit === mul && a.constant) return flow.step(mul, a, rest(b, a.constant) ?? zero);
  if (emit === div && b.constant) return flow.step(div, rest(a, 1 / b.constant) ?? zero, b);
  return step;
}

function sinksOf(flow: Flow, { symbols, outputs, sums }: VectorProgram): Sink[] {
  const steps = new Map<Expr, Step>();
  const stepOf = (node: Expr): Step => steps.get(node) as Step;
  for (const node of nodesOf([...outputs, ...sums].map(([, formula]) => formula))) {
    const place = symbols.get(node);
    if (place) steps.set(node, flow.symbol(place));
    else if (node.op === "symbol") throw new Error(`No value is supplied for the symbol ${node.label}.`);
    else if (node.op === "constant") steps.set(node, flow.constant(node.value));
    else steps.set(node, RULES[node.op](flow, ...node.args.map(stepOf)));
  }
  const sinks = outputs.map(([address, node]): Sink => ({ kind: "store", step: stepOf(node), address, weight: 1 }));
  for (const [address, node] of sums) {
    const logs: [Step, number][] = [];
    const rest = withoutLogs(flow, stepOf(node), 1, 0, logs);
    if (rest) sinks.push({ kind: "sum", step: rest, address, weight: 1 });
    for (const [step, weight] of logs) sinks.push({ kind: "product", step, address, weight });
  }
  return sinks;
}

/**
 * Cuts the work into loops that end at each long step. The processor overlaps many passes of a short loop, where a
 * single loop would wait on its own chain of results, and would spill its constants.
 */
export function planOf(program: VectorProgram): Plan {
  const flow = new Flow();
  const sinks = sinksOf(flow, program);
  const needed = new Set(sinks.map(({ step }) => step));
  for (const step of flow.steps.toReversed()) if (needed.has(step)) for (const arg of step.args) needed.add(arg);
  const computed = flow.steps.filter((step) => step.emit && needed.has(step));
  const stages: Stage[] = [{ steps: [], sinks: [] }];
  const indices = new Map<Step, number>();
  for (const step of computed.filter(({ varies }) => varies)) {
    const { steps } = stages[stages.length - 1];
    steps.push(step);
    indices.set(step, stages.length - 1);
    if (LONG_STEPS.has(step.emit) || steps.length === MOST_STEPS) stages.push({ steps: [], sinks: [] });
  }
  const last = stages.length - 1;
  for (const sink of sinks) {
    // A long step leaves no register for a running total, so sums wait for the next loop.
    const index = (indices.get(sink.step) ?? last) + (sink.kind === "store" ? 0 : 1);
    stages[Math.min(index, last)].sinks.push(sink);
  }
  const once = computed.filter(({ varies }) => !varies);
  return { once, stages: stages.filter((stage) => stage.steps.length + stage.sinks.length > 0) };
}
