import type { RunBatch } from "../batch-program.ts";
import { ONE } from "./arithmetic.ts";
import { Code, OFFSET, type Vector } from "./code.ts";
import { encodeModule, SIMD } from "./encoder.ts";
import { instantiate } from "./engine.ts";
import { addressOf, GENERATOR, scratch, UNIFORMS } from "./scratch.ts";

/** One step of xoshiro128++ in each of four lanes, as two uniform numbers. */
function nextPair(code: Code, [a, b, c, d]: readonly Vector[]): Vector {
  const xor = (x: Vector, y: Vector): Vector => code.apply(SIMD.xor, x, y);
  const rotate = (x: Vector, bits: number): Vector =>
    code.or(code.shift(SIMD.shiftLeft32, x, bits), code.shift(SIMD.shiftRight32, x, 32 - bits));
  const words = code.apply(SIMD.add32, rotate(code.apply(SIMD.add32, a, d), 7), a);
  const [ca, db, shifted] = [xor(c, a), xor(d, b), code.shift(SIMD.shiftLeft32, b, 9)];
  code.assign(a, xor(a, db));
  code.assign(b, xor(b, ca));
  code.assign(c, xor(ca, shifted));
  code.assign(d, rotate(db, 11));
  // 52 bits make a number in [1, 2). The subtraction is exact, and leaves it half a step from 0 and from 1.
  return code.sub(code.or(code.shift(SIMD.shiftRight64, words, 12), ONE), 1 - 2 ** -53);
}

const fillers: (RunBatch | undefined)[] = [];

/** Fills column `k` of the uniforms from the generator's state. All batches share it, so it is optimised early. */
export function uniformFiller(k: number): RunBatch | undefined {
  if (fillers[k]) return fillers[k];
  const c = new Code([]);
  const addresses = [0, 4, 8, 12].map((word) => addressOf(GENERATOR, word));
  const state = addresses.map((address) => c.load(address));
  c.loop(() => c.store(nextPair(c, state), addressOf(UNIFORMS, k), OFFSET));
  for (const [i, address] of addresses.entries()) c.store(state[i], address);
  fillers[k] = instantiate<RunBatch>(encodeModule([], [c.finish()]), { memory: scratch().memory });
  return fillers[k];
}
