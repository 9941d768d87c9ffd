import { exp, filter, fromPotential, log, normal, sigmoid, softplus, square, stateSpace } from "milliner";
import { expect, it } from "vitest";
import { refusal } from "../support/statistics.ts";

const shapes = { step: (z) => sigmoid(z.mul(2)), hinge: (z) => softplus(z), bump: (z) => exp(square(z).neg()) };

it.each(
  Object.keys(shapes).flatMap((name) => [
    [name, 30],
    [name, 1000],
  ]),
)("sees a %s in the scale at a state of %d", (name, centre) => {
  const sd = (x) => shapes[name](x.sub(centre)).mul(3).add(0.3);
  const run = (normaliser) => {
    const transition = (x) => fromPotential((u) => [square(u.sub(x).div(sd(x))).div(2), normaliser(x)]);
    return filter(
      stateSpace({ initial: () => normal(centre, 1), transition, observation: (x) => normal(x, 2) }),
      [centre, centre],
      { seed: 1 },
    );
  };
  expect(refusal(() => run(() => 0)).code).toBe("STATE_DEPENDENT_MASS");
  expect(run((x) => log(sd(x))).steps).toEqual(["weighted", "weighted"]);
});
