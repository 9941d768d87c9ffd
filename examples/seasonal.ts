// A trend with monthly seasons (Harvey and Durbin, 1986), for the log of a monthly series such as data/seatbelts.csv.
import { flat, normal, stateSpace, sum, uniform } from "milliner";

export default stateSpace({
  params: { level: 0.031, season: 0.003, noise: 0.059 },
  priors: { level: uniform(0, 1), season: uniform(0, 1), noise: uniform(0, 1) },
  initial: () => ({ level: flat(), slope: flat(), season: Array.from({ length: 11 }, flat) }),
  transition: ({ level, slope, season }, p) => ({
    level: normal(level.add(slope), p.level),
    slope: normal(slope, 0.001),
    // Twelve months' effects sum to about 0.
    season: [normal(sum(season).neg(), p.season), ...season.slice(0, -1)],
  }),
  observation: ({ level, season }, p) => normal(level.add(season[0]), p.noise),
  derive: ({ level, season }) => ({ signal: level.add(season[0]) }),
});
