// A vehicle in the plane, whose position is measured with errors that are correlated between east and north.
import { hypot, multivariateNormal, normal, stateSpace } from "milliner";

export default stateSpace({
  params: { acceleration: 0.3, correlation: 0.6 },
  initial: () => ({ position: [normal(0, 100), normal(0, 100)], velocity: [normal(0, 2), normal(0, 2)] }),
  transition: ({ position, velocity }, p, step) => {
    const next = velocity.map((speed) => step.draw(normal(speed, p.acceleration)));
    return { position: position.map((x, k) => x.add(velocity[k].add(next[k]).div(2))), velocity: next };
  },
  observation: ({ position }, p) => ({
    fix: multivariateNormal(position, {
      sd: [2, 3],
      correlation: [
        [1, p.correlation],
        [p.correlation, 1],
      ],
    }),
  }),
  derive: ({ velocity }) => ({ speed: hypot(...velocity) }),
});
