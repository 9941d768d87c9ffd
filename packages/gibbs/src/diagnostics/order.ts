/** Up to this length an insertion sort beats another round of buckets. */
const SHORT_RUN = 24;
/** Values spread over many orders of magnitude defeat even buckets, so the rounds are limited. */
const MOST_ROUNDS = 4;

/**
 * The indices of finite values, from the smallest value to the largest. A typed array's own sort cannot carry indices
 * without a comparator, which is several times slower than these buckets.
 */
export function ascendingOrder(values: Float64Array): Uint32Array {
  const order = new Uint32Array(values.length);
  for (let i = 0; i < order.length; i++) order[i] = i;
  bucketSort(values, order, MOST_ROUNDS);
  return order;
}

function bucketSort(values: Float64Array, order: Uint32Array, rounds: number): void {
  const size = order.length;
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < size; i++) {
    const value = values[order[i]];
    if (value < low) low = value;
    if (value > high) high = value;
  }
  if (low >= high) return;
  const scale = (size - 1) / (high - low);
  if (rounds === 0 || scale === 0 || scale === Infinity) {
    order.sort((a, b) => values[a] - values[b]);
    return;
  }

  // Rounding is monotone, so a larger value never lands in an earlier bucket.
  const unsorted = order.slice();
  const next = new Uint32Array(size + 1);
  for (let i = 0; i < size; i++) next[(((values[unsorted[i]] - low) * scale) | 0) + 1]++;
  for (let bucket = 1; bucket <= size; bucket++) next[bucket] += next[bucket - 1];
  for (let i = 0; i < size; i++) order[next[((values[unsorted[i]] - low) * scale) | 0]++] = unsorted[i];

  for (let bucket = 0, from = 0; bucket < size; from = next[bucket++]) {
    if (next[bucket] - from > SHORT_RUN) bucketSort(values, order.subarray(from, next[bucket]), rounds - 1);
  }
  // Only the short buckets are still unsorted, so no index moves far.
  insertionSort(values, order);
}

function insertionSort(values: Float64Array, order: Uint32Array): void {
  for (let i = 1; i < order.length; i++) {
    const index = order[i];
    const value = values[index];
    let place = i;
    for (; place > 0 && values[order[place - 1]] > value; place--) order[place] = order[place - 1];
    order[place] = index;
  }
}
