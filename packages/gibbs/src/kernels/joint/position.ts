// Where one chain's block stands. The moves of a sweep hand it on, so none evaluates the potential at its start again.

import type { Approximation } from "./approximation.ts";
import type { Block } from "./block.ts";

export class Position {
  /** The members in standard coordinates, and the potential there. */
  readonly z: Float64Array;
  potential = 0.5;
  readonly block: Block;
  readonly approximation: Approximation;
  readonly values: Float64Array;
  private readonly point: Float64Array;
  /** The leaves and the intermediates as they were last kept. */
  private readonly kept: Float64Array;
  private readonly changing: Float64Array;
  private readonly addresses: Int32Array;

  constructor(block: Block, approximation: Approximation, values: Float64Array) {
    const { table, parameters } = block.model.joint;
    this.block = block;
    this.approximation = approximation;
    this.values = values;
    this.z = new Float64Array(block.size);
    this.point = new Float64Array(block.size);
    this.changing = values.subarray(0, table.wholeNumbers);
    this.kept = new Float64Array(table.wholeNumbers).fill(Number.NaN);
    this.addresses = Int32Array.from(parameters, ({ storage }) => storage.address);
  }

  /** Takes up the chain's values. It returns false where no move can start. */
  open(): boolean {
    const { block, approximation, values, point, addresses, kept } = this;
    if (!block.members.read(values, point) || !approximation.load(values)) return false;
    let isKept = true;
    for (let i = 0; i < addresses.length && isKept; i++) isKept = values[addresses[i]] === kept[addresses[i]];
    if (!isKept) {
      kept.set(this.changing);
      this.potential = block.potentialAt(values, point);
    }
    approximation.standardize(point, this.z);
    if (this.potential === Infinity) this.undo();
    return this.potential < Infinity;
  }

  /** Moves the members, and returns the potential. `keep` or `undo` must follow. */
  potentialAt(z: Float64Array): number {
    this.approximation.place(z, this.point);
    return this.block.potentialAt(this.values, this.point);
  }

  /** The same for the slopes in standard coordinates. */
  slopesAt(z: Float64Array, slopes: Float64Array): void {
    this.approximation.place(z, this.point);
    this.block.slopesAt(this.values, this.point, slopes);
    this.approximation.standardizeSlopes(slopes);
  }

  keep(potential: number): void {
    this.potential = potential;
    this.kept.set(this.changing);
  }

  undo(): void {
    this.changing.set(this.kept);
  }
}
