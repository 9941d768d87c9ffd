import type { Snapshot } from "../envelope/snapshot.ts";
import { checkNumber, type MethodName } from "./options.ts";
import { regionOf } from "./rou/region.ts";

/** A stretch of `x` on which the hat has one formula. */
export interface HatPiece {
  /** Its left end, which may be `-Infinity`. */
  readonly low: number;
  /** Its right end, which may be `Infinity`. */
  readonly high: number;
}

/**
 * A sampler's hat and squeeze at one moment. Later draws do not change it. All three functions are on the scale of the
 * density as it was written, and are `-Infinity` outside the domain.
 */
export interface Hat {
  /** The method that built it. */
  readonly method: MethodName;
  /** In the order of `x`. */
  readonly pieces: readonly HatPiece[];
  /** The log of the hat, which is nowhere below the density. */
  logHat(x: number): number;
  /** The log of the squeeze, which is nowhere above the density. It is `-Infinity` on a piece that has none. */
  logSqueeze(x: number): number;
  /** The log of the density. */
  logDensity(x: number): number;
  /**
   * For `"rou"`: the vertices `[v, u]` of each piece's outer triangle, the origin first. Where rho is not 1 the sides are
   * curved, and a polygon traces them. `v / u^rho` is `x`, centred and scaled, and `u` is about 1 at the highest mode.
   */
  readonly triangles?: readonly (readonly (readonly [v: number, u: number])[])[];
  /** For `"rou"`: points `[v, u]` along the edge of the true region, in the frame of `triangles`. */
  readonly boundary?: readonly (readonly [v: number, u: number])[];
}

/** `offset` is what the snapshot's potential leaves out. `rho` is given for the ratio of uniforms. */
export function viewOf(
  method: MethodName,
  snapshot: Snapshot,
  offset: number,
  logDensity: (x: number) => number,
  rho: number | undefined,
): Hat {
  const bound = (which: "logHat" | "logSqueeze", x: number): number => {
    const piece = snapshot.find(checkNumber("x", x));
    return piece ? snapshot[which](piece, x) - offset : -Infinity;
  };
  return {
    method,
    pieces: snapshot.pieces.map(({ low, high }) => ({ low, high })),
    logHat: (x) => bound("logHat", x),
    logSqueeze: (x) => bound("logSqueeze", x),
    logDensity: (x) => logDensity(checkNumber("x", x)),
    ...(rho === undefined ? {} : regionOf(snapshot, rho, (x) => logDensity(x) + offset)),
  };
}
