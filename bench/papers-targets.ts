// The densities of the papers' experiments.
import { exp, fromFunction, fromPotential, log, square, sub, type Target } from "milliner";

/** The four log densities of AS 287, Table 1. */
export const AS287: Record<string, Target> = {
  h1: fromFunction({ logDensity: (x) => -(x ** 4) / 4, derivative: (x) => -(x ** 3) }),
  h2: fromFunction({
    logDensity: (x) => Math.log(2 * x) - x * x,
    derivative: (x) => 1 / x - 2 * x,
    domain: [0, Infinity],
  }),
  h3: fromFunction({
    logDensity: (x) => 0.3 * Math.log(x) + 1.7 * Math.log(1 - x),
    derivative: (x) => 0.3 / x - 1.7 / (1 - x),
    domain: [0, 1],
  }),
  h4: fromFunction({ logDensity: (x) => -x - Math.exp(-x), derivative: (x) => Math.exp(-x) - 1 }),
};

export const toy: Target = fromPotential((x) => [
  square(x.mul(-0.0094).add(square(x).mul(0.0707)).sub(5.3033)),
  square(x).div(2),
]);

export const artificial: Target = fromPotential(
  (x) => {
    const a = exp(x.mul(-1.1)).mul(2).add(2.314);
    const b = log(x.mul(1.5).add(1)).mul(0.8).add(1.6);
    return [square(a).sub(log(a).mul(4)), square(b).sub(log(b).mul(2)), square(sub(2, square(x.sub(2)))), x.mul(0.2)];
  },
  { domain: [0, Infinity] },
);

/** As a plain function with the paper's partition, and as a formula. */
export function exponentialPower(alpha: number): [Target, Target] {
  const plain = fromFunction({
    logDensity: (x) => -(Math.abs(x) ** alpha),
    derivative: (x) => -alpha * Math.sign(x) * Math.abs(x) ** (alpha - 1),
    secondDerivative: (x) => alpha * (1 - alpha) * Math.abs(x) ** (alpha - 2),
    partition: [(alpha - 1) / 2, 0, (1 - alpha) / 2],
  });
  return [plain, fromPotential((x) => square(x).pow(alpha / 2))];
}

/** The same for the generalized inverse Gaussian. It is cut at its mode, and where its local concavity is least. */
export function inverseGaussian(lambda: number, omega: number): [Target, Target] {
  let [low, high] = [omega / (1 - lambda), 1e3];
  for (let i = 0; i < 60; i++) {
    const x = Math.sqrt(low * high);
    if (2 * (lambda - 1) * x ** 3 + 3 * omega * x * x + omega > 0) low = x;
    else high = x;
  }
  const plain = fromFunction({
    logDensity: (x) => (lambda - 1) * Math.log(x) - (omega / 2) * (x + 1 / x),
    derivative: (x) => (lambda - 1) / x - (omega / 2) * (1 - 1 / x ** 2),
    secondDerivative: (x) => (1 - lambda) / x ** 2 - omega / x ** 3,
    domain: [0, Infinity],
    partition: [omega / (1 - lambda + Math.hypot(1 - lambda, omega)), low],
  });
  const written = fromPotential((x) => [log(x).mul(1 - lambda), x.add(x.pow(-1)).mul(omega / 2)], {
    domain: [0, Infinity],
  });
  return [plain, written];
}
