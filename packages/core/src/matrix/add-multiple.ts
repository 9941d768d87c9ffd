/** Adds a multiple of `other` to the first entries of `vector`. */
export function addMultiple(vector: Float64Array, factor: number, other: Float64Array): void {
  for (let i = 0; i < other.length; i++) vector[i] += factor * other[i];
}
