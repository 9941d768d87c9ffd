// The schedule of a warm-up, for all kinds of chain. Each window is twice as long as the one before, so most of what is
// learnt comes from a chain that has settled.

/** Fewer draws than this say too little about a correlation. */
export const SHORTEST_WINDOW = 24;

export interface Window {
  /** The sweeps of warm-up that are done when it opens, and when it closes. */
  readonly from: number;
  readonly to: number;
  /** The last is a short one. It only gives a trial to what the others have learnt. */
  readonly isLast: boolean;
}

export function windowsOf(sweeps: number): Window[] {
  const ends = [sweeps - Math.ceil(sweeps / 16), sweeps];
  while (ends[0] >= 2 * SHORTEST_WINDOW) ends.unshift(ends[0] >> 1);
  return ends
    .map((to, k) => ({ from: ends[k - 1] ?? 0, to, isLast: k === ends.length - 1 }))
    .filter(({ from, to }) => to > from);
}
