// The model and data of the stored fits whose plan is "hamiltonian", and their posterior.
import { posterior1d, posterior2d } from "../../support/quadrature.ts";
import { total } from "../support.ts";

export { default as hierarchy } from "../../fixtures/checkpoint-1/model.js";

export const COUNTS = [0, 1, 1, 2, 0, 3, 1, 5, 2, 0].map((count) => ({ count }));

export function exactMeans() {
  const marginal = (mu, s, y) =>
    posterior1d((z) => y * (mu + s * z) - Math.exp(mu + s * z) - (z * z) / 2, -6, 6, 60).logMass;
  const logDensity = (mu, s) => total(COUNTS.map(({ count }) => marginal(mu, s, count))) - (mu * mu) / 8 - (s * s) / 2;
  const [mu, s] = posterior2d(logDensity, [-3, 2.5], [0, 3.5], 28).means;
  return { mu, s };
}
