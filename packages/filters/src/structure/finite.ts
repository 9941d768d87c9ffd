// Forward sums for the components that take few values, and particles for the rest.

import { Finite } from "../marginal/finite.ts";
import { finiteComponents, listStates } from "../marginal/finite-states.ts";
import { pointSymbolsOf } from "../marginal/marginal.ts";
import type { Trace } from "../model/trace.ts";
import type { Structure, StructureRule } from "./structure.ts";
import { divide, needsParticles } from "./structure.ts";

/** With a table for each particle, more moves than this cost more than they gain. */
const MOST_MOVES_EACH = 100;

function claim(block: Trace): Structure | undefined {
  const finite = finiteComponents(block);
  const { particles, places, kept, observation } = divide(block, finite);
  if (kept.length === 0 && places.length > 0) return undefined;
  const state = kept.map((k) => block.state[k]);
  const [initial, transition] = [block.initial, block.transition].map((parts) => finite.map((k) => parts[k]));
  const listed = listStates(
    state,
    [initial, transition],
    kept.map((k) => finite.indexOf(k)),
  );
  if (!listed || (needsParticles(particles) && listed.stages[1].to.length > MOST_MOVES_EACH)) return undefined;
  const symbols = pointSymbolsOf(particles);
  const observed = { ...block, fixed: symbols.observation, state, initial, transition, observation };
  return {
    name: "finite",
    method: "forward sums",
    marginal: new Finite(kept, symbols, observed, listed),
    observation,
    particles,
    places,
  };
}

export const finiteRule: StructureRule = { claim };
