import type { Posterior } from "./posterior.ts";
import { noSites, type Sites, type Transform } from "./transform.ts";

/** All that paths and the optimiser know of a model. */
export interface DifferentiableDensity {
  readonly dimension: number;
  /** The negative log density, with its gradient. It is Infinity behind a wall, and NaN where it cannot be computed. */
  potentialAt(point: Float64Array, gradient: Float64Array): number;
}

/** The posterior of a transform's members, given the other values of one chain. Each evaluation moves the members. */
export class FreeDensity implements DifferentiableDensity {
  readonly dimension: number;
  readonly transform: Transform;
  readonly values: Float64Array;
  /** The posterior's slopes at the last point, laid out like the values. */
  readonly slopes: Float64Array;
  sites: Sites;
  private readonly posterior: Posterior;

  constructor(posterior: Posterior, transform: Transform, values: Float64Array) {
    this.dimension = transform.links.length;
    this.posterior = posterior;
    this.transform = transform;
    this.values = values;
    this.slopes = new Float64Array(posterior.joint.table.wholeNumbers);
    this.sites = noSites(this.dimension);
  }

  potentialAt(point: Float64Array, gradient: Float64Array): number {
    const { posterior, transform, values, sites, slopes } = this;
    posterior.evaluator.budget.spend(transform.size + 4 * sites.weights.length);
    const logJacobian = transform.write(values, sites, point);
    if (!(logJacobian > -Infinity)) return -logJacobian;
    const potential = posterior.potential(values, slopes);
    if (!(potential < Infinity)) return potential;
    transform.pullBack(values, sites, slopes, gradient);
    return potential - logJacobian;
  }

  /** Finds the point of the present values. It returns false if they have none. */
  read(point: Float64Array): boolean {
    return this.transform.read(this.values, this.sites, point);
  }

  moveTo(point: Float64Array): void {
    this.transform.write(this.values, this.sites, point);
    this.posterior.evaluator.recursion.run(this.values);
  }
}
