/** An array with room for `count` numbers. What it held is kept. */
export function roomy(array: Float64Array, count: number): Float64Array {
  if (array.length >= count) return array;
  const larger = new Float64Array(count + (count >> 2));
  larger.set(array);
  return larger;
}

export function roomyIndices(array: Int32Array, count: number): Int32Array {
  if (array.length >= count) return array;
  const larger = new Int32Array(count + (count >> 2));
  larger.set(array);
  return larger;
}

export const NO_NUMBERS: Float64Array = new Float64Array(0);
export const NO_INDICES: Int32Array = new Int32Array(0);

/** Copies the entries at some indices. */
export function takeAt(from: Float64Array, indices: Int32Array, count: number, to: Float64Array): void {
  for (let i = 0; i < count; i++) to[i] = from[indices[i]];
}

/** The same into a new array. */
export function gathered(from: Float64Array, indices: Int32Array, count: number): Float64Array {
  const to = new Float64Array(count);
  takeAt(from, indices, count, to);
  return to;
}
