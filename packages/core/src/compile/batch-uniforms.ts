import type { Random } from "../random/random.ts";
import { GENERATOR, scratch } from "./wasm/scratch.ts";

/** Four xoshiro128++ generators side by side: word `w` of lane `l` is at `4 * w + l`. */
export function generatorState(): Int32Array {
  return new Int32Array(scratch().buffer, GENERATOR.start, GENERATOR.length);
}

export function seedLanes(state: Int32Array, random: Random): void {
  for (let i = 0; i < 16; i++) state[i] = random.word();
}

function nextWord(state: Int32Array, lane: number): number {
  const a = state[lane];
  const b = state[lane + 4];
  const c = state[lane + 8] ^ a;
  const d = state[lane + 12];
  const sum = (a + d) | 0;
  const e = d ^ b;
  state[lane] = a ^ e;
  state[lane + 4] = b ^ c;
  state[lane + 8] = c ^ (b << 9);
  state[lane + 12] = (e << 11) | (e >>> 21);
  return (((sum << 7) | (sum >>> 25)) + a) | 0;
}

/** The numbers that the vector generator gives: a step of the four lanes makes two items, even if one is spare. */
export function fillFromLanes(state: Int32Array, columns: readonly Float64Array[], count: number): void {
  const even = count + (count & 1);
  for (let k = 0; k < columns.length; k++) {
    const column = columns[k];
    for (let i = 0; i < even; i++) {
      const lane = 2 * (i & 1);
      const low = nextWord(state, lane) >>> 12;
      column[i] = ((nextWord(state, lane + 1) >>> 0) * 2 ** 20 + low + 0.5) * Number.EPSILON;
    }
  }
}

export function fillFromSource(random: Random, columns: readonly Float64Array[], count: number): void {
  for (let i = 0; i < count; i++) for (let k = 0; k < columns.length; k++) columns[k][i] = random.uniform();
}
