import { MillinerError } from "../errors.ts";
import { MOST_PIECES } from "./envelope.ts";
import type { Method } from "./method.ts";
import { FROZEN, GAP, TOP } from "./piece.ts";

/** Splits pieces until all have hats, and leaves the envelope weighed. */
export function secure(method: Method): void {
  const { envelope } = method;
  for (envelope.weigh(); envelope.unbounded > 0; envelope.weigh()) {
    const offsets: number[] = [];
    for (let at = 0; at < envelope.end; at += envelope.stride) {
      if (envelope.pieces[at + TOP] > -Infinity) continue;
      if (envelope.pieces[at + FROZEN] === 1 || envelope.count > MOST_PIECES) throw method.explain(at);
      offsets.push(at);
    }
    method.split(offsets);
  }
  if (envelope.total > 0) return;
  throw new MillinerError(
    "ZERO_DENSITY",
    "The density is 0 everywhere on its domain. Look for supports that do not overlap, or for data that the model cannot produce.",
  );
}

/**
 * Splits, in rounds, every piece whose gap is above the average, until the squeeze has this share of the hat's mass
 * or there are `mostPieces` pieces. `measure` may replace the gaps by others.
 */
export function refine(method: Method, share: number, mostPieces: number = MOST_PIECES, measure?: () => void): void {
  const { envelope } = method;
  for (secure(method); envelope.count < mostPieces; secure(method)) {
    envelope.weighSqueeze();
    measure?.();
    const { pieces: p, end, stride, count } = envelope;
    let gap = 0;
    for (let at = 0; at < end; at += stride) if (p[at + FROZEN] === 0) gap += p[at + GAP];
    if (!(gap > (1 - share) * envelope.total)) return;
    const offsets: number[] = [];
    for (let at = 0; at < end && count + offsets.length < mostPieces; at += stride) {
      if (p[at + FROZEN] === 0 && p[at + GAP] * count >= gap * 0.999) offsets.push(at);
    }
    method.split(offsets);
  }
}
