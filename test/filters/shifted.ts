// A model with a part for each kind of state that format 3 saves in a new way, and a simulated series in which they all shift.
// It takes the library, so that the release that wrote a fixture can build the same model.
import type * as Milliner from "milliner";

export const shiftedModel = (m: typeof Milliner) =>
  m.stateSpace({
    initial: () => ({
      level: m.flat(),
      effect: m.flat(),
      regime: m.categorical([1, 0]),
      robust: m.normal(0, 2),
      rate: m.normal(0, 2),
    }),
    transition: (x) => ({
      level: m.normal(x.level, 0.2),
      effect: x.effect,
      regime: m.categorical(
        m.at(
          [
            [0.95, 0.05],
            [0, 1],
          ],
          x.regime,
        ),
      ),
      robust: m.normal(x.robust, 0.2),
      rate: x.rate,
    }),
    observation: (x, _, { t }) => ({
      sum: m.normal(x.level.add(x.effect.mul(m.where(m.lessThan(t, 12), 0.5, 1))), 0.5),
      calls: m.poisson(m.at([100, 1000], x.regime)),
      reading: m.studentT(4, x.robust, 0.5),
      count: m.poisson(m.exp(x.rate)),
    }),
  });

export const SHIFTED = Array.from({ length: 26 }, (_, t) => ({
  sum: Math.sin(t * t) + (t < 12 ? 0 : 3),
  calls: t === 8 ? 750 : t < 20 ? 100 : 1000,
  reading: 0.6 * Math.sin(t * t) + (t < 5 ? 0 : 8),
  count: t < 10 ? 1 : 30,
}));
