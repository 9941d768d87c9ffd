import { type Expr, LEAF_STRIDE } from "@milliner/core";
import type { Joint } from "../model/joint.ts";
import { logDensityOf } from "../model/log-density.ts";
import { addresser, Recorder } from "../model/recorder.ts";
import type { Block } from "../updates/blocks.ts";
import { type Coordinate, plainCoordinate, unboundedCoordinate } from "../updates/coordinates.ts";
import { directionUpdates, lineVariable } from "../updates/direction.ts";
import { interweavingUpdates } from "../updates/interweave.ts";
import { PackedGaussians } from "../updates/packed.ts";
import { CoordinateUpdate, type Update, VariableFactory } from "../updates/update.ts";
import type { Variable } from "../updates/variable.ts";

/** A joint model with its conditionals derived. All chains of a thread share it. */
export class CompiledModel {
  readonly joint: Joint;
  readonly factory: VariableFactory;
  /** One for each parameter. */
  readonly singles: readonly CoordinateUpdate[];
  readonly packed: PackedGaussians;
  /** They speed up mixing, and a chain drops any that is refused in warm-up. */
  readonly extras: readonly Update[];
  /** The continuous parameters, which blocks refer to by index. */
  readonly coordinates: readonly Coordinate[];
  readonly recorder: Recorder;
  readonly addressOf: (leaf: Expr) => number | undefined;
  readonly logDensity: (values: Float64Array) => number;
  private readonly coordinateAt: Map<number, number>;
  private readonly lines = new Map<string, Variable>();

  constructor(joint: Joint, useClosedForms: boolean) {
    this.joint = joint;
    this.factory = new VariableFactory(joint.table, useClosedForms);
    this.singles = joint.parameters.map((parameter) => new CoordinateUpdate(parameter, this.factory));
    this.packed = new PackedGaussians(this.singles);
    this.extras = interweavingUpdates(joint, this.factory);
    this.coordinates = this.singles
      .filter(({ parameter }) => !parameter.prior.discrete)
      .map(({ cell, variable }) =>
        variable.density.segments.every(({ chart }) => chart === 0) ? plainCoordinate(cell) : unboundedCoordinate(cell),
      );
    this.coordinateAt = new Map(this.coordinates.map(({ cell }, i) => [cell.address, i]));
    this.recorder = new Recorder(joint);
    this.addressOf = addresser(joint.table);
    this.logDensity = logDensityOf(joint.table);
  }

  /** The coordinates that share a term with this one. */
  neighboursOf(coordinate: number): Set<number> {
    const { occurrences, shapes } = this.joint.table;
    const places = occurrences[this.coordinates[coordinate].cell.address / LEAF_STRIDE];
    const found = new Set<number>();
    for (let i = 0; i < places.length; i += 2) {
      const { addresses, leafCount } = shapes[places[i]];
      for (let j = 0; j < leafCount; j++) found.add(this.coordinateAt.get(addresses[places[i + 1] + j]) ?? coordinate);
    }
    return found;
  }

  directionsOf({ members, axes }: Block): Update[] {
    const coordinates = members.map((i) => this.coordinates[i]);
    const variable = this.lines.get(members.join()) ?? lineVariable(coordinates, this.factory);
    // Blocks change during warm-up, and old ones must not pile up.
    if (this.lines.size > this.coordinates.length) this.lines.clear();
    this.lines.set(members.join(), variable);
    const names = coordinates.map(({ cell }) => this.joint.table.leaves[cell.address / LEAF_STRIDE].label);
    return directionUpdates(`a line through ${names.join(", ")}`, coordinates, variable, axes);
  }
}
