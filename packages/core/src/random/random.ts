import seedrandom from "seedrandom";
import { MillinerError, show } from "../errors.ts";

/** Where randomness comes from. With neither option, a seed is picked, and the result reports it. */
export interface RandomOptions {
  /** The same seed gives the same draws. */
  seed?: number | string;
  /** A source of uniform numbers in [0, 1) to use in place of a seed. */
  random?: () => number;
}

/** A stream of uniform numbers: xoshiro128++ (Blackman and Vigna, 2021), or the user's own function. */
export class Random {
  /** Copy these four words to save the stream, and write them back to resume it. */
  readonly state = new Int32Array(4);
  readonly source: (() => number) | undefined;

  constructor(seed: number | string, stream: string, source?: () => number) {
    // seedrandom keeps eight bits of each character, so wider ones are spelt out.
    const key = JSON.stringify([String(seed), stream]).replace(
      /[\u0100-\uffff]/g,
      (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
    const seeder = seedrandom(key);
    for (let i = 0; i < 4; i++) this.state[i] = seeder.int32();
    this.source = source;
  }

  /** 32 random bits, as a signed integer. */
  word(): number {
    if (this.source !== undefined) return (fromSource(this.source) * 2 ** 32) | 0;
    const state = this.state;
    const a = state[0];
    const b = state[1];
    const c = state[2] ^ a;
    const d = state[3];
    const sum = (a + d) | 0;
    const e = d ^ b;
    state[0] = a ^ e;
    state[1] = b ^ c;
    state[2] = c ^ (b << 9);
    state[3] = (e << 11) | (e >>> 21);
    return (((sum << 7) | (sum >>> 25)) + a) | 0;
  }

  /** A number strictly between 0 and 1, from 52 random bits. */
  uniform(): number {
    if (this.source !== undefined) return fromSource(this.source);
    return ((this.word() >>> 6) * 67108864 + (this.word() >>> 6) + 0.5) * 2.220446049250313e-16;
  }
}

function fromSource(source: () => number): number {
  const u = source();
  if (typeof u === "number" && u >= 0 && u < 1) return u > 0 ? u : 2 ** -54;
  throw new MillinerError("INVALID_ARGUMENT", `random must return numbers in [0, 1), but it returned ${show(u)}.`);
}

/** Checks the options, and returns the user's seed or a fresh one. */
export function seedOf({ seed, random }: RandomOptions): number | string {
  if (random !== undefined && typeof random !== "function") {
    throw new MillinerError("INVALID_ARGUMENT", `random must be a function, not ${show(random)}.`);
  }
  if (seed === undefined) return random ? 0 : Math.floor(Math.random() * 2 ** 32);
  if (random) throw new MillinerError("INVALID_ARGUMENT", "Give either seed or random, not both.");
  if (typeof seed === "string" || Number.isFinite(seed)) return seed;
  throw new MillinerError("INVALID_ARGUMENT", `seed must be a finite number or a string, not ${show(seed)}.`);
}
