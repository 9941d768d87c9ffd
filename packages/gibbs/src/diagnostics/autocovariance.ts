/** Direct sums for about this many lags cost as much as the transforms that give all of them. */
const DIRECT_LAGS = 64;

/**
 * The autocovariance at any lag, averaged over centred chains that lie end to end. The divisor is the chain's length at
 * every lag, as Geyer (1992) advises. Chains that mix well need only a few lags, so nothing is computed until asked for.
 */
export function autocovariances(centred: Float64Array, length: number): (lag: number) => number {
  let all: Float64Array | undefined;
  return (lag) => {
    if (lag < DIRECT_LAGS) return laggedProducts(centred, length, lag) / centred.length;
    all ??= allLaggedProducts(centred, length);
    return all[lag] / centred.length;
  };
}

function laggedProducts(centred: Float64Array, length: number, lag: number): number {
  let total = 0;
  for (let start = 0; start < centred.length; start += length) {
    for (let i = start + lag, end = start + length; i < end; i++) total += centred[i] * centred[i - lag];
  }
  return total;
}

/** By the Wiener-Khinchin theorem. Padding to twice the length keeps the products from wrapping round. */
function allLaggedProducts(centred: Float64Array, length: number): Float64Array {
  const size = 2 ** Math.ceil(Math.log2(2 * length));
  const roots = rootsOfUnity(size);
  const power = new Float64Array(size);
  const real = new Float64Array(size);
  const imaginary = new Float64Array(size);
  // Two chains share a transform: the real part of the autocorrelation of a + ib is the sum of those of a and b.
  for (let start = 0; start < centred.length; start += 2 * length) {
    real.fill(0).set(centred.subarray(start, start + length));
    imaginary.fill(0).set(centred.subarray(start + length, start + 2 * length));
    fourierTransform(real, imaginary, roots);
    for (let k = 0; k < size; k++) power[k] += (real[k] * real[k] + imaginary[k] * imaginary[k]) / size;
  }
  // The power is real, so its forward and inverse transforms have the same real part.
  fourierTransform(power, imaginary.fill(0), roots);
  return power;
}

/** The first half of the roots, as cosine and sine in turn. */
function rootsOfUnity(size: number): Float64Array {
  const roots = new Float64Array(size);
  for (let k = 0; k < size; k += 2) {
    roots[k] = Math.cos((Math.PI * k) / size);
    roots[k + 1] = -Math.sin((Math.PI * k) / size);
  }
  return roots;
}

/** Radix-2 Cooley-Tukey, in place. */
function fourierTransform(real: Float64Array, imaginary: Float64Array, roots: Float64Array): void {
  const size = real.length;
  for (let i = 1, reversed = 0; i < size; i++) {
    let bit = size >> 1;
    for (; reversed & bit; bit >>= 1) reversed ^= bit;
    reversed ^= bit;
    if (i >= reversed) continue;
    swap(real, i, reversed);
    swap(imaginary, i, reversed);
  }
  for (let half = 1, stride = size; half < size; half <<= 1, stride >>= 1) {
    for (let start = 0; start < size; start += 2 * half) {
      for (let a = start, b = start + half, root = 0; root < size; a++, b++, root += stride) {
        const x = real[b] * roots[root] - imaginary[b] * roots[root + 1];
        const y = real[b] * roots[root + 1] + imaginary[b] * roots[root];
        real[b] = real[a] - x;
        imaginary[b] = imaginary[a] - y;
        real[a] += x;
        imaginary[a] += y;
      }
    }
  }
}

function swap(values: Float64Array, i: number, j: number): void {
  const kept = values[i];
  values[i] = values[j];
  values[j] = kept;
}
