import { PAGES } from "./scratch.ts";

// The numbers are those of the WebAssembly specification, release 2.0, chapter 5.

export const TYPE = { i32: 0x7f, f64: 0x7c, v128: 0x7b } as const;

export const OP = {
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  branchIf: 0x0d,
  call: 0x10,
  get: 0x20,
  set: 0x21,
  tee: 0x22,
  integer: 0x41,
  lessThan: 0x48,
  add: 0x6a,
  sub: 0x6b,
  mul: 0x6c,
  and: 0x71,
  noResult: 0x40,
  simd: 0xfd,
} as const;

/** These follow the prefix `OP.simd`. Arithmetic and comparisons are those of f64x2. */
export const SIMD = {
  load: 0x00,
  loadSplat: 0x0a,
  store: 0x0b,
  constant: 0x0c,
  shuffle: 0x0d,
  splat: 0x14,
  extractWord: 0x1b,
  extract: 0x21,
  replace: 0x22,
  eq: 0x47,
  ne: 0x48,
  lt: 0x49,
  ge: 0x4c,
  not: 0x4d,
  and: 0x4e,
  andNot: 0x4f,
  or: 0x50,
  xor: 0x51,
  bitSelect: 0x52,
  loadLane: 0x57,
  storeLane: 0x5b,
  loadLow: 0x5d,
  shiftLeft32: 0xab,
  shiftRight32: 0xad,
  add32: 0xae,
  laneBits: 0xc4,
  shiftLeft64: 0xcb,
  shiftRight64: 0xcd,
  add64: 0xce,
  sub64: 0xd1,
  sqrt: 0xef,
  add: 0xf0,
  sub: 0xf1,
  mul: 0xf2,
  div: 0xf3,
  pmin: 0xf6,
  pmax: 0xf7,
} as const;

/** A growing run of bytes. */
export class Bytes {
  private buffer = new Uint8Array(64);
  private length = 0;

  byte(value: number): this {
    if (this.length === this.buffer.length) this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  /** LEB128 */
  unsigned(value: number): this {
    return value < 128 ? this.byte(value) : this.byte((value & 127) | 128).unsigned(value >>> 7);
  }

  signed(value: number): this {
    return value >= -64 && value < 64 ? this.byte(value & 127) : this.byte((value & 127) | 128).signed(value >> 7);
  }

  append(bytes: ArrayLike<number>): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  /** Bytes with their length in front. */
  sized(bytes: ArrayLike<number>): this {
    return this.unsigned(bytes.length).append(bytes);
  }

  name(ascii: string): this {
    return this.sized(Array.from(ascii, (letter) => letter.charCodeAt(0)));
  }

  view(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  private reserve(more: number): void {
    if (this.length + more <= this.buffer.length) return;
    const larger = new Uint8Array(4 * this.length + more);
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

const HEADER: readonly number[] = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 } as const;
const [FUNCTION, MEMORY, SIGNATURE, BOUNDED] = [0, 2, 0x60, 1];
const [OWN_TYPE, IMPORTED_TYPE] = [0, 1];

/**
 * A module that imports `host.memory`, and functions of two numbers from `host`. Its own functions are numbered after
 * those, take one integer and return nothing. The last is exported as `run`.
 */
export function encodeModule(imported: readonly string[], bodies: readonly Uint8Array[]): Uint8Array {
  const types = new Bytes().unsigned(2);
  types.byte(SIGNATURE).sized([TYPE.i32]).sized([]);
  types.byte(SIGNATURE).sized([TYPE.f64, TYPE.f64]).sized([TYPE.f64]);
  const imports = new Bytes().unsigned(imported.length + 1);
  imports.name("host").name("memory").byte(MEMORY).byte(BOUNDED).unsigned(PAGES).unsigned(PAGES);
  for (const name of imported) imports.name("host").name(name).byte(FUNCTION).unsigned(IMPORTED_TYPE);
  const functions = new Bytes().sized(bodies.map(() => OWN_TYPE));
  const exports = new Bytes().unsigned(1).name("run").byte(FUNCTION);
  exports.unsigned(imported.length + bodies.length - 1);
  const code = new Bytes().unsigned(bodies.length);
  for (const body of bodies) code.sized(body);
  const module = new Bytes().append(HEADER);
  module.byte(SECTION.types).sized(types.view());
  module.byte(SECTION.imports).sized(imports.view());
  module.byte(SECTION.functions).sized(functions.view());
  module.byte(SECTION.exports).sized(exports.view());
  module.byte(SECTION.code).sized(code.view());
  return module.view();
}
