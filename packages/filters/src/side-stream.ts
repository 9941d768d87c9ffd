import type { Random } from "@milliner/core";

/** Starts a stream from the state of a filter's own, and a number. That one does not advance, so its particles stay the same. */
export function branch(side: Random, state: Int32Array, salt: number): void {
  for (let k = 0; k < 4; k++) side.state[k] = Math.imul(state[k] ^ salt, 0x9e3779b1) + k + 1;
}
