import type { OperationName } from "../../expression/operations.ts";
import { Bytes, OP, SIMD, TYPE } from "./encoder.ts";

/** A local variable that holds two doubles. */
export interface Vector {
  readonly local: number;
}

/** A number stands for itself in both lanes, and a bigint for its 64 bits. */
export type Value = Vector | number | bigint;

/** The integer locals. Every function's parameter is the count of items, and `OFFSET` is 8 times the item's index. */
export const [COUNT, OFFSET, ROW, MASK] = [0, 1, 2, 3];
const FIRST_VECTOR = 4;
/** Engines allow 50,000, but are slow to compile that many. */
const MOST_VECTORS = 10_000;

/** The alignment hint of every access, as a power of two. */
const ALIGNMENT = 3;

const SWAP_LANES: readonly number[] = [8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7];
const lanes = new DataView(new ArrayBuffer(16));
const laneBytes = new Uint8Array(lanes.buffer);

/** Writes the body of one function. Each result gets a local of its own, and the engine allots the registers. */
export class Code {
  private readonly imported: OperationName[];
  /** Constants are built once, on entry, because that takes several instructions each. */
  private readonly entry = new Bytes();
  private readonly constants = new Map<number | bigint, Vector>();
  private readonly body = new Bytes();
  private vectors = 0;

  /** `imported` lists the module's scalar functions, and grows as they are called. */
  constructor(imported: OperationName[]) {
    this.imported = imported;
  }

  fits(): boolean {
    return this.vectors <= MOST_VECTORS;
  }

  finish(): Uint8Array {
    const locals = new Bytes().unsigned(2).unsigned(FIRST_VECTOR - 1);
    locals.byte(TYPE.i32).unsigned(this.vectors).byte(TYPE.v128);
    return locals.append(this.entry.view()).append(this.body.view()).byte(OP.end).view();
  }

  /** A new local, which starts at 0. */
  variable(): Vector {
    return { local: FIRST_VECTOR + this.vectors++ };
  }

  assign(variable: Vector, value: Value): void {
    this.push(value).op(OP.set, variable.local);
  }

  add(a: Value, b: Value): Vector {
    return this.apply(SIMD.add, a, b);
  }

  sub(a: Value, b: Value): Vector {
    return this.apply(SIMD.sub, a, b);
  }

  mul(a: Value, b: Value): Vector {
    return this.apply(SIMD.mul, a, b);
  }

  div(a: Value, b: Value): Vector {
    return this.apply(SIMD.div, a, b);
  }

  and(a: Value, b: Value): Vector {
    return this.apply(SIMD.and, a, b);
  }

  or(a: Value, b: Value): Vector {
    return this.apply(SIMD.or, a, b);
  }

  /** All ones where `a < b`, and zeros elsewhere. */
  lt(a: Value, b: Value): Vector {
    return this.apply(SIMD.lt, a, b);
  }

  /** `a < floor ? floor : a`, which keeps a NaN in `a`. */
  atLeast(a: Value, floor: Value): Vector {
    return this.apply(SIMD.pmax, a, floor);
  }

  atMost(a: Value, ceiling: Value): Vector {
    return this.apply(SIMD.pmin, a, ceiling);
  }

  apply(instruction: number, a: Value, b?: Value): Vector {
    this.push(a);
    if (b !== undefined) this.push(b);
    return this.simd(instruction).pop();
  }

  shift(instruction: number, a: Value, bits: number): Vector {
    return this.push(a).integer(bits).simd(instruction).pop();
  }

  where(mask: Value, then: Value, otherwise: Value): Vector {
    return this.push(then).push(otherwise).push(mask).simd(SIMD.bitSelect).pop();
  }

  /** Runs `common` if the mask holds in both lanes, and `general` otherwise. */
  branch(mask: Value, common: () => Value, general: () => Value): Vector {
    const result = this.variable();
    this.push(mask).simd(SIMD.laneBits).integer(3).op(OP.lessThan).op(OP.if, OP.noResult);
    this.assign(result, general());
    this.op(OP.else).assign(result, common());
    this.op(OP.end);
    return result;
  }

  /** Calls an operation's scalar function on each lane. */
  perLane(name: OperationName, a: Value, b: Value = a): Vector {
    if (!this.imported.includes(name)) this.imported.push(name);
    const call = (lane: number): this => {
      this.push(a).simd(SIMD.extract, lane).push(b).simd(SIMD.extract, lane);
      return this.op(OP.call, this.imported.indexOf(name));
    };
    call(0).simd(SIMD.splat);
    return call(1).simd(SIMD.replace, 1).pop();
  }

  /** Repeats `pair` for each two items, while `OFFSET` steps through them. It runs at least once. */
  loop(pair: () => void): void {
    this.op(OP.get, COUNT).integer(8).op(OP.mul).op(OP.set, COUNT).op(OP.loop, OP.noResult);
    pair();
    this.advance(OFFSET, 16);
    this.op(OP.get, OFFSET).op(OP.get, COUNT).op(OP.lessThan).op(OP.branchIf, 0).op(OP.end);
  }

  advance(local: number, bytes: number): void {
    this.op(OP.get, local).integer(bytes).op(OP.add).op(OP.set, local);
  }

  /** The two doubles at `address`, plus the integer local `index` if there is one. */
  load(address: number, index?: number): Vector {
    return this.base(index).access(SIMD.load, address).pop();
  }

  loadSplat(address: number): Vector {
    return this.base().access(SIMD.loadSplat, address).pop();
  }

  /** Two doubles that lie `apart` bytes from each other. */
  loadApart(address: number, index: number, apart: number): Vector {
    this.base(index).base(index).access(SIMD.loadLow, address);
    return this.access(SIMD.loadLane, address + apart, 1).pop();
  }

  /** For each lane, the double that lies as many bytes into a table as the lane's low word says. */
  lookUp(table: number, offsets: Value): Vector {
    this.push(offsets).simd(SIMD.extractWord, 2).push(offsets).simd(SIMD.extractWord, 0);
    return this.access(SIMD.loadLow, table).access(SIMD.loadLane, table, 1).pop();
  }

  store(value: Value, address: number, index?: number): void {
    this.base(index).push(value).access(SIMD.store, address);
  }

  storeFirstLane(value: Value, address: number): void {
    this.base().push(value).access(SIMD.storeLane, address, 0);
  }

  addLanes(value: Value): Vector {
    this.push(value).push(value).simd(SIMD.shuffle).body.append(SWAP_LANES);
    return this.push(value).simd(SIMD.add).pop();
  }

  op(instruction: number, immediate?: number): this {
    this.body.byte(instruction);
    if (immediate !== undefined) this.body.unsigned(immediate);
    return this;
  }

  integer(value: number): this {
    this.body.byte(OP.integer).signed(value);
    return this;
  }

  private simd(instruction: number, lane?: number): this {
    this.op(OP.simd, instruction);
    return lane === undefined ? this : this.op(lane);
  }

  private base(index?: number): this {
    return index === undefined ? this.integer(0) : this.op(OP.get, index);
  }

  private access(instruction: number, address: number, lane?: number): this {
    this.simd(instruction).body.byte(ALIGNMENT).unsigned(address);
    return lane === undefined ? this : this.op(lane);
  }

  private push(value: Value): this {
    return this.op(OP.get, (typeof value === "object" ? value : this.constant(value)).local);
  }

  private pop(): Vector {
    const result = this.variable();
    this.op(OP.set, result.local);
    return result;
  }

  private constant(value: number | bigint): Vector {
    const known = this.constants.get(value);
    if (known) return known;
    for (let at = 0; at < 16; at += 8) {
      if (typeof value === "number") lanes.setFloat64(at, value, true);
      else lanes.setBigUint64(at, value, true);
    }
    const made = this.variable();
    this.entry.byte(OP.simd).byte(SIMD.constant).append(laneBytes).byte(OP.set).unsigned(made.local);
    this.constants.set(value, made);
    return made;
  }
}
