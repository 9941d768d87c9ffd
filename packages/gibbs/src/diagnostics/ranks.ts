import { normalQuantile } from "@milliner/core";
import { ascendingOrder } from "./order.ts";

/** Values in ascending order, with the place that each came from. */
export interface Ranking {
  sorted: Float64Array;
  order: Uint32Array;
}

export function rank(values: Float64Array): Ranking {
  const order = ascendingOrder(values);
  const sorted = new Float64Array(values.length);
  for (let i = 0; i < sorted.length; i++) sorted[i] = values[order[i]];
  return { sorted, order };
}

/** The ranking of the distances from `centre`. Each side is in order already, so a merge replaces a second sort. */
export function fold({ sorted, order }: Ranking, centre: number): Ranking {
  const folded: Ranking = { sorted: new Float64Array(sorted.length), order: new Uint32Array(sorted.length) };
  let left = 0;
  let right = sorted.length - 1;
  for (let place = right; place >= 0; place--) {
    const from = centre - sorted[left] > sorted[right] - centre ? left++ : right--;
    folded.sorted[place] = Math.abs(sorted[from] - centre);
    folded.order[place] = order[from];
  }
  return folded;
}

/** Each value replaced by the normal score of its rank, in the original order. Ties share their average rank. */
export function normalScores({ sorted, order }: Ranking): Float64Array {
  const size = sorted.length;
  const untied = untiedScores(size);
  const scores = new Float64Array(size);
  for (let first = 0; first < size; ) {
    let last = first;
    while (last + 1 < size && sorted[last + 1] === sorted[first]) last++;
    const score = (first + last) % 2 === 0 ? untied[(first + last) / 2] : scoreAt((first + last) / 2, size);
    for (; first <= last; first++) scores[order[first]] = score;
  }
  return scores;
}

/** Blom's score of a rank that counts from 0. */
function scoreAt(place: number, size: number): number {
  return normalQuantile((place + 5 / 8) / (size + 1 / 4));
}

// Every quantity of a fit has the same number of draws, so the last table is kept. It depends on its length alone.
let lastScores: Float64Array = new Float64Array(0);

function untiedScores(size: number): Float64Array {
  if (lastScores.length === size) return lastScores;
  const scores = new Float64Array(size);
  for (let place = 0; 2 * place < size; place++) {
    scores[place] = scoreAt(place, size);
    scores[size - 1 - place] = -scores[place];
  }
  lastScores = scores;
  return scores;
}
