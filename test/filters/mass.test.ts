// A potential is unnormalised. It must give the filter of the distribution that it is proportional to, or be refused.
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { expectMean } from "../support/statistics.ts";
import { expectRefusal, replicate } from "./helpers.ts";

type Law = (state: m.Expr, step: m.StepContext) => m.Target;

const { fromPotential, term, potentials, square, log, exp, abs } = m;
const POSITIVE = { domain: [0, Infinity] } as const;
const half = (z: m.Expr): m.Expr => square(z).div(2);
const y = [0.5, 1.4, 0.8];

const observedBy = (law: Law): m.StateSpace<null, null> =>
  m.stateSpace({
    initial: () => m.normal(0, 1),
    transition: (x) => m.normal(x, 0.5),
    observation: (x, _, step) => law(x, step),
  });
const movedBy = (law: Law): m.StateSpace<null, null> =>
  m.stateSpace({
    initial: () => m.gamma(4, 4),
    transition: (x, _, step) => law(x, step),
    observation: (x) => m.normal(x, 1),
  });

const TWINS: Record<string, [Law, Law]> = {
  "a shift": [(s) => fromPotential((x) => half(x.sub(s)).add(7)), (s) => m.normal(s, 1)],
  "a shift with a kink": [(s) => fromPotential((x) => abs(x.sub(s)).mul(2)), (s) => m.laplace(s, 0.5)],
  "a shift that switches": [
    (s) => fromPotential((x) => half(x.sub(m.where(m.lessThan(s, 1), s, 0)))),
    (s) => m.normal(m.where(m.lessThan(s, 1), s, 0), 1),
  ],
  "a shifted log with its Jacobian": [
    (s) =>
      m.fromLogDensity(
        (x) =>
          half(log(x).sub(m.tanh(s)))
            .add(log(x))
            .neg(),
        POSITIVE,
      ),
    (s) => m.logNormal(m.tanh(s), 1),
  ],
  "a scale with its normaliser": [
    (s) => fromPotential((x) => [square(x).mul(exp(s.neg())).div(2), s.div(2)]),
    (s) => m.normal(0, exp(s.div(2))),
  ],
  "a ready-made potential with a scale": [
    (s) => fromPotential((x) => term(potentials.laplace(exp(s.div(4))), x.sub(s))),
    (s) => m.laplace(s, exp(s.div(4))),
  ],
  "a shift and a variance": [
    (s) => fromPotential((x) => [half(x.sub(s)).div(m.softplus(s)), log(m.softplus(s)).div(2)]),
    (s) => m.normal(s, m.sqrt(m.softplus(s))),
  ],
  "a rate with its normaliser": [
    (s) => fromPotential((x) => [x.mul(exp(s)), log(x).mul(-2), s.mul(-3)], POSITIVE),
    (s) => m.gamma(3, exp(s)),
  ],
  "a domain that moves": [
    (s) => fromPotential(() => 0, { domain: [s.sub(3), s.add(3)] }),
    (s) => m.uniform(s.sub(3), s.add(3)),
  ],
  "a mass that changes with time": [
    (s, { t }) => fromPotential((x) => half(x.sub(s).div(t.add(1)))),
    (s, { t }) => m.normal(s, t.add(1)),
  ],
  "a ready-made potential whose shape depends on the state": [
    (s) => fromPotential((x) => term(potentials.generalizedGamma(m.sigmoid(s), 1), x), POSITIVE),
    (s) => m.gamma(m.sigmoid(s).add(1), 1),
  ],
};

const WRONG: Record<string, Law> = {
  "a missing Jacobian": (s) => fromPotential((x) => half(log(square(x)).sub(s)), POSITIVE),
  "a missing Jacobian beside tiny noise": (s) => fromPotential((x) => half(log(x).sub(s).mul(1e6)), POSITIVE),
  "a missing normaliser": (s) => fromPotential((x) => half(x.div(exp(s)))),
  "a shift that the domain cuts off": (s) => fromPotential((x) => half(x.sub(s).sub(50)), POSITIVE),
  "a shift of a function that is not monotone": (s) => fromPotential((x) => half(square(x).sub(s))),
  "a term in the state alone": (s) => fromPotential((x) => [half(x.sub(s)), s.mul(1e-4)]),
  "a term in the state that is far away": (s) =>
    fromPotential((x) => [half(x.sub(s)), m.where(m.lessThan(s, 1000), 0, 1)]),
  "a fixed kink under a shift": (s) => fromPotential((x) => [half(x.sub(s)), m.where(m.lessThan(x, 1000), 0, 1)]),
  "a bounded function with its Jacobian": (s) =>
    fromPotential((x) => [half(m.tanh(x).sub(s)), log(m.sub(1, square(m.tanh(x)))).neg()]),
  "a shape without its normaliser": (s) => fromPotential((x) => abs(x).pow(m.sigmoid(s).add(1))),
};

describe("unnormalised parts", () => {
  it.each(Object.keys(TWINS))("are normalised: %s", (name) => {
    for (const use of [observedBy, movedBy]) {
      const [ours, theirs] = TWINS[name].map(use);
      const options = { particles: 200 };
      const differences = replicate(
        (seed) =>
          m.filter(ours, y, { ...options, seed }).logLikelihood -
          m.filter(theirs, y, { ...options, seed: -1 - seed }).logLikelihood,
      );
      expectMean(differences, 0);
      expect(Math.max(...differences.map(Math.abs))).toBeLessThan(0.5);
    }
  });

  it.each(Object.keys(WRONG))("are refused: %s", (name) => {
    expectRefusal(() => m.filter(observedBy(WRONG[name]), y), "STATE_DEPENDENT_MASS", "observation", "Jacobian");
    expectRefusal(() => m.filter(movedBy(WRONG[name]), y), "STATE_DEPENDENT_MASS", "transition", "normaliser");
    expectRefusal(() => m.simulate(movedBy(WRONG[name]), 3), "STATE_DEPENDENT_MASS");
  });

  it("have their mass found again for new parameters and inputs", () => {
    const model = m.stateSpace({
      params: { sd: 1 },
      initial: () => 0,
      transition: (x) => x,
      observation: (x, p, { inputs }) => fromPotential((z) => half(z.sub(x).div(p.sd.mul(inputs.width)))),
    });
    for (const sd of [1, 3, 1]) {
      const result = m.filter(model, [0, 0, 0], { params: { sd }, inputs: { width: [1, 2, 2] }, particles: 1 });
      expect(result.logLikelihood).toBeCloseTo(-Math.log(4 * sd ** 3) - 1.5 * Math.log(2 * Math.PI), 7);
    }
  });

  it("are refused if they are improper", () => {
    const model = m.stateSpace({
      initial: () => m.flat(),
      transition: (x) => m.normal(x, 1),
      observation: (x) => m.normal(x, 1),
    });
    expectRefusal(() => m.filter(model, y, { method: "gars" }), "UNBOUNDED_TAIL", "initial", "improper");
  });
});
