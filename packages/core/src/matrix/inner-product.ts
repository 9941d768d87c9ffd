export function innerProduct(a: Float64Array, b: Float64Array, lag = 0): number {
  let total = 0;
  for (let i = lag; i < a.length; i++) total += a[i] * b[i - lag];
  return total;
}
