import type { ParameterLine } from "../../posterior/line.ts";
import type { Track } from "../history.ts";
import type { Confined } from "./confined.ts";

/** In place of an address: a parameter with fixed ends, and one whose ends move. */
const [BOUNDED, CONFINED] = [-1, -2];

/** Some parameters as a point on the real line. */
export class FreePoint {
  readonly lines: readonly ParameterLine[];
  /** What reads each coordinate. */
  readonly tracks: readonly Track[];
  /** Of each that is its own coordinate and has no ends, the address. */
  private readonly addresses: Int32Array;
  private readonly confined: readonly Confined[];

  /** `confined` are in the order of the model, so that each comes after what its ends read. */
  constructor(lines: readonly ParameterLine[], confined: readonly Confined[] = []) {
    const tracks: Track[] = [...lines];
    this.lines = lines;
    this.tracks = tracks;
    this.confined = confined;
    this.addresses = Int32Array.from(lines, ({ storage: { low, high, address } }) =>
      low === -Infinity && high === Infinity ? address : BOUNDED,
    );
    for (const each of confined) [tracks[each.place], this.addresses[each.place]] = [each, CONFINED];
  }

  /** It returns false where a value has rounded onto an end. The moves keep out of there. */
  read(values: Float64Array, point: Float64Array): boolean {
    const { lines, addresses, confined } = this;
    let isResolved = true;
    for (let i = 0; i < addresses.length; i++) {
      if (addresses[i] >= 0) point[i] = values[addresses[i]];
      else if (addresses[i] === BOUNDED) {
        point[i] = lines[i].readFree(values);
        isResolved &&= lines[i].nearestResolved(point[i]) === point[i];
      }
    }
    for (let k = 0; k < confined.length; k++) {
      point[confined[k].place] = confined[k].readFree(values);
      isResolved &&= confined[k].isResolvedAt(point[confined[k].place]);
    }
    return isResolved;
  }

  /** It returns the log of the Jacobian, which is -Infinity outside the range. */
  write(values: Float64Array, point: Float64Array): number {
    const { lines, addresses, confined } = this;
    let logJacobian = 0;
    for (let i = 0; i < addresses.length; i++) {
      if (addresses[i] >= 0) values[addresses[i]] = point[i];
      else if (addresses[i] === BOUNDED)
        logJacobian +=
          lines[i].moveFree(values, point[i]) - (lines[i].nearestResolved(point[i]) === point[i] ? 0 : Infinity);
    }
    for (let k = 0; k < confined.length; k++) logJacobian += confined[k].moveFree(values, point[confined[k].place]);
    return logJacobian;
  }

  /** A copy of the values with no coordinate beyond `reach`. Nothing, if none is. */
  drawnIn(values: Float64Array, reach: number): Float64Array | undefined {
    const point = new Float64Array(this.lines.length);
    if (!this.read(values, point) || point.every((u) => Math.abs(u) <= reach)) return undefined;
    const copy = values.slice();
    this.write(
      copy,
      point.map((u) => Math.min(Math.max(u, -reach), reach)),
    );
    return copy;
  }

  /** Turns slopes by address, which it spoils, into those of the potential in the coordinates, the Jacobian included. */
  slopesIn(values: Float64Array, byAddress: Float64Array, slopes: Float64Array): void {
    const { lines, addresses, confined } = this;
    for (let k = confined.length - 1; k >= 0; k--) slopes[confined[k].place] = confined[k].passSlope(values, byAddress);
    for (let i = 0; i < addresses.length; i++) {
      if (addresses[i] >= 0) slopes[i] = byAddress[addresses[i]];
      else if (addresses[i] === BOUNDED) {
        const { storage, coordinate } = lines[i];
        slopes[i] =
          storage.slopeIn(coordinate, values, byAddress) - coordinate.logJacobianSlopeAt(storage.read(values));
      }
    }
  }
}
