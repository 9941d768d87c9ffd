// Adaptive ratio of uniforms (Martino and Míguez, 2011, section IV). A triangle with a vertex at the origin of the
// (v, u) plane is a T_c hat with c = -1/2, and for any rho the sector is one with c = -rho / (rho + 1). So the cover is
// built and drawn from in x, where it needs no centring. It needs a bounded formula, and costs a little more than GARS.
import { boundPieces } from "../../density/bound.ts";
import type { Density } from "../../density/density.ts";
import { A, B, BOXES, CHART, RATE, STEP, TOP, TRIES } from "../../envelope/piece.ts";
import { refine } from "../../envelope/refine.ts";
import { show } from "../../errors.ts";
import { Gars } from "../gars/gars.ts";
import { unsuitable } from "../options.ts";
import { coverPiece, MOST_TAIL_BEND } from "./cover.ts";

/** Beyond exp(±FAR) a piece keeps the hat that was proved in its log chart, where nothing overflows. */
const FAR = 300;
const REMEDY = 'Use "gars", "tinflex" or "auto"';

export class Rou extends Gars {
  rho = 1;
  private readonly wanted: number | undefined;
  private bend = 0;

  constructor(density: Density, rho: number | undefined) {
    super(density);
    this.wanted = rho;
  }

  override start(): void {
    this.bend = 0;
    super.start();
    const needed = this.leastRho();
    this.rho = this.wanted ?? Math.max(1, Math.ceil(needed - 1e-9));
    if (this.rho < needed * (1 - 1e-9)) {
      throw unsuitable(
        "rou",
        `a tail falls like |x|^-${show(1 + 1 / needed)}, so the region is unbounded for rho = ${show(this.rho)}`,
        `Leave rho out, or give at least ${show(needed)}. ${REMEDY} otherwise`,
      );
    }
    this.bend = this.rho / (this.rho + 1);
    this.bound(0, this.envelope.end);
    refine(this, 0.5);
  }

  protected override bound(from: number, to: number): void {
    super.bound(from, to);
    const { pieces: p, stride } = this.envelope;
    for (let at = from; at < to && this.bend > 0; at += stride) {
      const chart = this.charts[p[at + CHART]];
      const isEndless = p[at + B] - p[at + A] === Infinity;
      const isFar = chart.sign !== 0 && (p[at + A] > FAR || p[at + B] < -FAR);
      const isTail = isEndless && (chart.sign === 0 || p[at + STEP] > 0);
      if (isFar || (isTail && this.bend > MOST_TAIL_BEND)) continue;
      // An end piece that cannot be covered yet can be once it starts farther out.
      if (!coverPiece(p, at, chart, this.bend) && isEndless) p[at + TOP] = -Infinity;
    }
  }

  /** The least rho that covers the tails. It refuses a pole. */
  private leastRho(): number {
    const { pieces: p, stride, end } = this.envelope;
    let least = 0;
    for (let at = 0; at < end; at += stride) {
      const chart = this.charts[p[at + CHART]];
      if (chart.sign === 0 || p[at + B] - p[at + A] < Infinity) continue;
      const rate = this.farRate(p.slice(at, at + BOXES));
      if (p[at + STEP] > 0) least = Math.max(least, 1 / rate);
      else if (rate < 1 - 1e-9) {
        const reason = `the density has a pole at x = ${show(chart.anchor)}, so the region is unbounded`;
        throw unsuitable("rou", reason, REMEDY);
      }
    }
    return least;
  }

  /** The fastest decay, in its log chart, that can be proved for the far part of an end piece. */
  private farRate(piece: Float64Array): number {
    let rate = piece[TOP] === Infinity ? Infinity : piece[RATE];
    for (const distance of [40, FAR]) {
      if (piece[STEP] > 0) piece[A] = Math.max(piece[A], distance);
      else piece[B] = Math.min(piece[B], -distance);
      piece[TRIES] = 100;
      boundPieces(this.density, piece, 0, BOXES);
      if (piece[TOP] > -Infinity) rate = Math.max(rate, piece[TOP] >= 1e280 ? Infinity : piece[RATE]);
    }
    return rate;
  }
}
