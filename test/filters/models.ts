// Models with simulated data, whose answers are stored.
import { at, atan, bernoulli, cos, exp, hypot, normal, sin, stateSpace, uniform } from "milliner";
import { caseStream } from "../support/statistics.ts";

const noise = caseStream(1).normal;

/** The example of Gordon, Salmond and Smith (1993). */
const bearings = stateSpace({
  initial: () => ({ x: normal(0, 0.5), u: normal(0, 0.005), y: normal(0.4, 0.3), v: normal(-0.05, 0.01) }),
  transition: ({ x, u, y, v }, _, step) => {
    const [east, north] = [u, v].map((speed) => step.draw(normal(speed, 0.001)));
    return { x: x.add(u.add(east).div(2)), u: east, y: y.add(v.add(north).div(2)), v: north };
  },
  observation: ({ x, y }) => normal(atan(y.div(x)), 0.005),
});
export const BEARINGS = {
  model: bearings,
  series: Array.from({ length: 24 }, (_, t) => Math.atan((0.7 - 0.055 * t) / (-0.05 + 0.001 * t)) + 0.005 * noise()),
};

const LANDMARKS = [
  [0, 0],
  [20, 0],
  [10, 18],
];
const robot = stateSpace({
  initial: () => ({ x: uniform(0, 20), y: uniform(0, 20), heading: uniform(-Math.PI, Math.PI) }),
  transition: ({ x, y, heading }) => ({
    x: normal(x.add(cos(heading).div(2)), 0.05),
    y: normal(y.add(sin(heading).div(2)), 0.05),
    heading: normal(heading.add(0.1), 0.05),
  }),
  observation: ({ x, y }) => LANDMARKS.map(([east, north]) => normal(hypot(x.sub(east), y.sub(north)), 0.3)),
});
export const ROBOT = {
  model: robot,
  series: Array.from({ length: 30 }, (_, t) =>
    LANDMARKS.map(
      ([east, north]) => Math.hypot(8 + 5 * Math.sin(t / 10) - east, 9 - 5 * Math.cos(t / 10) - north) + 0.3 * noise(),
    ),
  ),
};

export const MIXED = {
  model: stateSpace({
    initial: () => ({ level: normal(0, 1), regime: bernoulli(0.5), h: normal(0, 1), a: normal(1, 1), b: normal(1, 1) }),
    transition: (s) => ({
      level: normal(s.level, 1),
      regime: bernoulli(at([0.2, 0.7], s.regime)),
      h: normal(s.h, 0.3),
      a: normal(s.a, 0.3),
      b: normal(s.b, 0.3),
    }),
    observation: (s) => ({
      first: normal(s.level, 1),
      second: normal(s.regime, 1),
      third: normal(0, exp(s.h)),
      fourth: normal(hypot(s.a, s.b), 1),
    }),
  }),
  series: [0.4, 1.2, -0.3, 0.8].map((y) => ({ first: y, second: y, third: y, fourth: y })),
};
