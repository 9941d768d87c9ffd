import type { OperationName } from "../../expression/operations.ts";
import { COUNT, Code, MASK, OFFSET, ROW, type Value, type Vector } from "./code.ts";
import { OP } from "./encoder.ts";
import type { Emit, Step } from "./flow.ts";
import { log1p } from "./logarithm.ts";
import type { Plan, Sink, Stage } from "./plan.ts";
import { addressOf, INVARIANTS, LANE_MASKS, TEMPORARIES } from "./scratch.ts";

/** The address of each computed step that a later function reads. */
type Addresses = ReadonlyMap<Step, number>;

/** Ones lie below this address, and zeros from it on. */
const MASK_EDGE: number = addressOf(LANE_MASKS, 1);

export function writeLaneMasks(buffer: ArrayBuffer): void {
  new Uint8Array(buffer).fill(255, LANE_MASKS.start, MASK_EDGE);
}

/** The steps that a loop uses and does not compute. */
function inputsOf({ steps, sinks }: Stage): Step[] {
  const used = new Set([...steps.flatMap(({ args }) => args), ...sinks.map(({ step }) => step)]);
  for (const step of steps) used.delete(step);
  return [...used];
}

/** Nothing if the scratch memory is too small. A column is used again once its last reader has run. */
function allot(stages: readonly Stage[], inputs: readonly Step[][]): Addresses | undefined {
  const lastReader = new Map<Step, number>();
  for (const [k, steps] of inputs.entries()) for (const step of steps) if (step.emit) lastReader.set(step, k);
  const addresses = new Map<Step, number>();
  for (const step of lastReader.keys()) if (!step.varies) addresses.set(step, addressOf(INVARIANTS, addresses.size));
  if (addresses.size > INVARIANTS.length) return undefined;
  const free: number[] = [];
  let columns = 0;
  for (const [k, { steps }] of stages.entries()) {
    for (const step of steps) {
      if (lastReader.has(step)) addresses.set(step, free.pop() ?? addressOf(TEMPORARIES, columns++));
    }
    for (const step of inputs[k]) if (step.varies && lastReader.get(step) === k) free.push(addresses.get(step) ?? 0);
  }
  return columns <= TEMPORARIES.length ? addresses : undefined;
}

/** The values of steps within one function. */
class Values {
  private readonly known = new Map<Step, Value>();
  private readonly c: Code;
  private readonly addresses: Addresses;

  constructor(c: Code, addresses: Addresses) {
    this.c = c;
    this.addresses = addresses;
  }

  of(step: Step): Value {
    const value = this.known.get(step) ?? step.constant ?? this.load(step);
    this.known.set(step, value);
    return value;
  }

  compute(step: Step): void {
    const value = (step.emit as Emit)(this.c, ...step.args.map((arg) => this.of(arg)));
    this.known.set(step, value);
    const address = this.addresses.get(step);
    if (address !== undefined) this.c.store(value, address, step.varies ? OFFSET : undefined);
  }

  private load(step: Step): Vector {
    const { c } = this;
    if (!step.place) return c.load(this.addresses.get(step) as number, step.varies ? OFFSET : undefined);
    const { address, stride } = step.place;
    if (stride === 0) return c.loadSplat(address);
    return stride === 8 ? c.load(address, OFFSET) : c.loadApart(address, ROW, stride);
  }
}

/**
 * A sum of `log(1 + x)` is the log of a product. That product less 1 is what is kept, so that tiny terms are not lost.
 * It cannot overflow: `x <= 1`, and a lane has at most `BATCH / 2` factors.
 */
function accumulate(c: Code, { kind }: Sink, total: Vector, x: Value): void {
  c.assign(total, c.add(kind === "product" ? c.mul(total, c.add(x, 1)) : total, x));
}

function writeStage(c: Code, { steps, sinks }: Stage, inputs: readonly Step[], addresses: Addresses): void {
  const values = new Values(c, addresses);
  for (const step of inputs) if (!step.varies) values.of(step);
  const rowBytes = inputs.find(({ place }) => place && place.stride > 8)?.place?.stride;
  const totals = sinks.filter(({ kind }) => kind !== "store").map((sink) => ({ sink, total: c.variable() }));
  // The mask reaches its edge just as the items run out, which clears the spare lane of an odd count.
  c.integer(MASK_EDGE).op(OP.get, COUNT).integer(8).op(OP.mul).op(OP.sub).op(OP.set, MASK);
  c.loop(() => {
    for (const step of steps) values.compute(step);
    for (const { kind, step, address } of sinks) if (kind === "store") c.store(values.of(step), address, OFFSET);
    if (totals.length > 0) {
      const mask = c.load(0, MASK);
      for (const { sink, total } of totals) accumulate(c, sink, total, c.and(values.of(sink.step), mask));
      c.advance(MASK, 16);
    }
    if (rowBytes) c.advance(ROW, 2 * rowBytes);
  });
  for (const { sink, total } of totals) {
    const lanes = sink.kind === "product" ? c.mul(log1p(c, total), sink.weight) : total;
    c.storeFirstLane(c.add(c.loadSplat(sink.address), c.addLanes(lanes)), sink.address);
  }
}

/** The functions of a module, of which the last calls the others, or nothing if the plan is too large. */
export function writeFunctions({ once, stages }: Plan, imported: OperationName[]): Uint8Array[] | undefined {
  const inputs = stages.map(inputsOf);
  const addresses = allot(stages, inputs);
  if (!addresses) return undefined;
  const functions = stages.map(() => new Code(imported));
  for (const [k, stage] of stages.entries()) writeStage(functions[k], stage, inputs[k], addresses);
  const c = new Code(imported);
  const values = new Values(c, addresses);
  for (const step of once) values.compute(step);
  for (const { kind, address } of stages.flatMap(({ sinks }) => sinks)) {
    if (kind !== "store") c.storeFirstLane(0, address);
  }
  // Only now is it known how many functions are imported, and so how the module's own are numbered.
  for (let k = 0; k < stages.length; k++) c.op(OP.get, COUNT).op(OP.call, imported.length + k);
  functions.push(c);
  return functions.every((code) => code.fits()) ? functions.map((code) => code.finish()) : undefined;
}
