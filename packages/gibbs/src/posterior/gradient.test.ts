// On random models, and on both back ends that have gradients: the gradient is that of the density, the density is that of
// the terms one by one, and the Jacobian is that of the transform.
import * as M from "@milliner/core";
import { afterEach, describe, expect, it, vi } from "vitest";
import { caseStream } from "../../../../test/support/statistics.ts";
import { rowsOf } from "../metric/regression.ts";
import { jointOf } from "../model/builder.ts";
import { blockOf } from "./block.ts";
import { FreeDensity } from "./density.ts";
import { Posterior } from "./posterior.ts";

const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));

function randomModel({ uniform, normal }) {
  const pick = (list) => list[Math.floor(uniform() * list.length)];
  return (m) => {
    const known = [m.param("first", M.normal(0, 1))];
    const bounded = (z) => M.tanh(z.div(3));
    const CURVES = [
      M.sin,
      M.cos,
      M.atan,
      M.asinh,
      M.softplus,
      M.sigmoid,
      M.normalCdf,
      (z) => M.logNormalCdf(bounded(z)),
      (z) => M.logGamma(M.hypot(bounded(z), 1)),
      (z) => M.log1p(z.square()),
      (z) => M.pow(M.hypot(z, 1), pick([-1.5, -0.5, 0.3, 1.2])),
      (z) => M.logSumExp([z, pick(known)]),
      (z) => bounded(z).mul(bounded(pick(known))),
      (z) => M.div(z, M.exp(bounded(pick(known)))),
      // The branch that is not taken is NaN.
      (z) => M.where(M.lessThan(z.square(), 1e4), z, M.sqrt(M.sub(-1, z.square()).add(z))),
    ];
    const real = () => bounded(pick(CURVES)(pick(known).mul(normal()).add(normal()))).mul(2);
    const positive = () => M.exp(real().div(2));
    const unit = () => M.sigmoid(real());
    const PRIORS = [
      () => M.normal(real(), positive()),
      () => M.studentT(positive().add(1), real(), positive()),
      () => M.cauchy(0, positive()),
      () => M.logistic(real(), 1),
      () => M.logNormal(real(), positive()),
      () => M.gamma(positive(), positive()),
      () => M.weibull(positive(), positive()),
      () => M.halfCauchy(positive()),
      () => M.beta(positive(), positive()),
      () => M.uniform(-3, 5),
      () => ((low) => M.uniform(low, low.add(positive())))(real()),
      () => M.truncate(M.normal(real(), 1), real(), Infinity),
      () => M.truncate(M.normal(0, 2), -Infinity, real()),
    ];
    const GROUPS = [
      (name) => m.params(name, 3, pick(PRIORS)()),
      (name) => m.params(name, 3, M.normal(0, 2), { ordered: true }),
      (name) => m.param(name, M.dirichlet([1, 2, 3])),
      (name) =>
        m.param(
          name,
          M.multivariateNormal([real(), 0], { sd: [positive(), 1], correlation: m.param(`${name}R`, M.lkj(2, 2)) }),
        ),
      (name) =>
        ((effects, sd) => effects.map((z) => z.mul(sd)))(
          m.params(name, 3, M.normal(0, 1)),
          m.param(`${name}sd`, M.halfNormal(1)),
        ),
    ];
    for (let k = 0; k < 3; k++) known.push(m.param(`p${k}`, pick(PRIORS)()), ...pick(GROUPS)(`g${k}`));
    const LIKELIHOODS = [
      (eta, s) => [M.normal(eta, s), normal()],
      (eta, s) => [M.studentT(s.add(1), eta, s), normal()],
      (eta) => [M.poisson(M.exp(eta)), pick([0, 1, 4])],
      (eta, s) => [M.negativeBinomial(M.exp(eta), s), pick([0, 1, 4])],
      (eta) => [M.binomial(5, M.sigmoid(eta)), pick([0, 2, 5])],
      (eta, s) => [M.weibull(s, M.exp(eta)), pick([0.5, { above: 1 }])],
      (eta, s) => [M.gamma(s, M.exp(eta)), pick([0.5, { above: 1 }])],
      (eta, s, p) => [M.mixture([p, M.sub(1, p)], [M.normal(eta, 1), M.normal(0, s)]), normal()],
    ];
    const [likelihood, s, p] = [pick(LIKELIHOODS), positive(), unit()];
    // Forty columns make a sum that is compiled as a loop.
    const slopes = range(pick([2, 40]), real);
    for (let i = 0; i < 40; i++)
      m.observe(...likelihood(bounded(M.dot(slopes, slopes.map(normal)).add(pick(known))), s, p));
    const [decay, shock] = [unit(), pick(known)];
    for (let t = 0, state = real(); t < pick([0, 30, 30]); t++) {
      state = M.sin(state).mul(decay).add(bounded(shock).mul(normal())).add(M.log(s));
      m.observe(M.normal(state, s), normal());
    }
  };
}

function randomDensity(seed) {
  const random = caseStream(seed);
  const posterior = new Posterior(
    jointOf(randomModel(random), { allowsRecursion: true, condenses: true }, () => {}),
    () => {},
  );
  const { transform, neighbours } = blockOf(posterior, posterior.smooth, true);
  const density = new FreeDensity(posterior, transform, posterior.joint.table.values.slice());
  const numbers = (length, make) => Float64Array.from({ length }, make);
  density.sites = {
    ...rowsOf(
      neighbours.rows,
      neighbours.rows.map(({ length }) => numbers(length, () => 0.1 * random.normal())),
    ),
    precisions: numbers(density.dimension, () => [0, 0.5, 3, Infinity][Math.floor(4 * random.uniform())]),
    intercepts: numbers(density.dimension, () => 0.5 * random.normal()),
  };
  return { posterior, density, point: numbers(density.dimension, () => 0.5 * random.normal()) };
}

/** The derivatives of each of a function's values in coordinate `j`, by differences of fourth order. */
function differences(valuesAt, point, j, step = 1e-3) {
  const [a, b, c, d] = [-2, -1, 1, 2].map((k) => valuesAt(point.with(j, point[j] + k * step)));
  return a.map((_, i) => (a[i] - 8 * b[i] + 8 * c[i] - d[i]) / (12 * step));
}

afterEach(() => vi.unstubAllGlobals());

describe.each([
  ["generated code", 24],
  ["the interpreter", 8],
])("with %s", (backEnd, count) => {
  it.each(range(count))("model %d", (seed) => {
    if (backEnd === "the interpreter")
      vi.stubGlobal("Function", function refuse() {
        throw new EvalError("Code generation from strings disallowed");
      });
    const { posterior, density, point } = randomDensity(seed);
    const { values, transform, sites } = density;
    const [gradient, spare] = [point.slice(), point.slice()];
    const potential = density.potentialAt(point, gradient);
    expect(potential - potential).toBe(0);
    expect(posterior.smooth).toEqual(posterior.joint.parameters);
    expect(density.read(spare)).toBe(true);
    for (const [j, u] of point.entries()) expect(spare[j]).toBeCloseTo(u, 8);

    const plainly = (at) => [-transform.write(values, sites, at) + posterior.potential(values)];
    const elsewhere = point.map((u) => u / 2);
    expect(density.potentialAt(elsewhere, spare) - potential).toBeCloseTo(plainly(elsewhere)[0] - plainly(point)[0], 8);
    for (const [j, slope] of gradient.entries()) {
      const [right] = differences(plainly, point, j);
      expect(Math.abs(slope - right), transform.links[j].parameter.name).toBeLessThan(1e-5 * (1 + Math.abs(right)));
    }

    const valuesAt = (at) => {
      transform.write(values, sites, at);
      return transform.links.map(({ parameter }) => parameter.storage.read(values));
    };
    // The Jacobian is known up to a constant.
    const excessAt = (at) => {
      const columns = range(at.length, (j) => differences(valuesAt, at, j));
      for (const [j, column] of columns.entries())
        for (const entry of column.slice(0, j)) expect(Math.abs(entry)).toBeLessThan(1e-9);
      return columns.reduce(
        (total, column, j) => total + Math.log(Math.abs(column[j])),
        -transform.write(values, sites, at),
      );
    };
    expect(excessAt(elsewhere)).toBeCloseTo(excessAt(point), 5);
  });
});
