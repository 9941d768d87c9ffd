/** log Γ(x) for x > 0, by Stirling's series after shifting x up to where it has converged. */
export function logGamma(x: number): number {
  if (!(x >= 0)) return Number.NaN;
  let z = x;
  let product = 1;
  while (z < 15) product *= z++;
  const w = 1 / (z * z);
  const series = (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w / 1188)))) / z;
  return (z - 0.5) * Math.log(z) - z + 0.5 * Math.log(2 * Math.PI) + series - Math.log(product);
}

/** P(X > x) for X ~ Gamma(shape, 1): a power series near the centre, and Legendre's continued fraction in the tail. */
export function gammaTail(shape: number, x: number): number {
  if (x <= 0) return 1;
  if (x === Infinity) return 0;
  const front = Math.exp(shape * Math.log(x) - x - logGamma(shape));
  if (x < shape + 2) {
    let total = 0;
    for (let k = 1, term = 1 / shape; term > 1e-17 * total; term *= x / (shape + k++)) total += term;
    return 1 - front * total;
  }
  let rest = 0;
  for (let k = Math.ceil(60 + 4 * Math.sqrt(shape)); k > 0; k--) {
    rest = (k * (k - shape)) / (x + 2 * k + 1 - shape - rest);
  }
  return front / (x + 1 - shape - rest);
}

/** The standard normal CDF, with a small relative error in the left tail too. */
export function normalCdf(z: number): number {
  const tail = gammaTail(0.5, (z * z) / 2) / 2;
  return z < 0 ? tail : 1 - tail;
}

/** The log density of N(mean, sd²). */
export function logNormalDensity(x: number, mean: number, sd: number): number {
  return -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd * Math.sqrt(2 * Math.PI));
}

export function logStudent(x: number, df: number, location: number, scale: number): number {
  const constant = logGamma((df + 1) / 2) - logGamma(df / 2) - Math.log(scale * Math.sqrt(df * Math.PI));
  return constant - ((df + 1) / 2) * Math.log1p(((x - location) / scale) ** 2 / df);
}

export const logPoisson = (y: number, rate: number): number => y * Math.log(rate) - rate - logGamma(y + 1);
