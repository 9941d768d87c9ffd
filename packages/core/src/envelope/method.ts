import type { Chart } from "../adapt/coordinate.ts";
import type { MillinerError } from "../errors.ts";
import type { Envelope } from "./envelope.ts";
import type { Frame } from "./frame.ts";
import { chartFrame } from "./frame.ts";

/** A way to build and adapt the hat of one density. Refinement and drawing are the same for all of them. */
export interface Method {
  readonly envelope: Envelope;
  /** The charts that pieces refer to. */
  readonly charts: readonly Chart[];
  /** Present if the method's hats live in frames of its own, and not in its charts. */
  frame?(index: number): Frame;
  /** Builds the first hat for the density's present numbers, and leaves the envelope weighed and bounded. */
  start(): void;
  /** Splits the pieces at these offsets where the method thinks best, or freezes them. The caller weighs them again. */
  split(offsets: readonly number[]): void;
  /** The negative log density at `t` in a chart, Jacobian included. It is never NaN. */
  potential(frame: number, t: number): number;
  toX(frame: number, t: number): number;
  /** Learns from a proposal that was evaluated. It leaves the envelope weighed and bounded. */
  learn(at: number, t: number, value: number, accepted: boolean): void;
  /** Called when the potential is below the hat's. It throws, unless rounding accounts for that. */
  checkBelowHat(frame: number, t: number, value: number, hat: number): void;
  /** Why the piece has no hat. */
  explain(at: number): MillinerError;
}

/** The frame that a piece's FRAME field names. */
export function frameOf(method: Method, index: number): Frame {
  return method.frame?.(index) ?? chartFrame(method.charts[index]);
}

/** A method with numbers of its own. */
export interface Instance {
  readonly method: Method;
  /** The density of a formula, if it is the whole of what the method draws from. */
  readonly density?: { checkResolved(chart: number, t: number): void };
  /** Takes a value for each parameter, and returns the constant that the method's potential leaves out. */
  load(values: Float64Array): number;
}
