// A vehicle on a straight road, tracked by its ranges from two masts beside the road.
import { hypot, normal, stateSpace } from "milliner";

export default stateSpace({
  params: { acceleration: 0.3, drift: 0.5, noise: 1 },
  initial: () => ({ position: normal(0, 10), velocity: normal(2, 1) }),
  transition: ({ position, velocity }, p) => ({
    position: normal(position.add(velocity), p.drift),
    velocity: normal(velocity, p.acceleration),
  }),
  observation: ({ position }, p) => ({
    near: normal(hypot(position.sub(20), 15), p.noise),
    far: normal(hypot(position.sub(90), 25), p.noise),
  }),
});
