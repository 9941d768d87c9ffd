// The ways to filter a block of a model, best first. One that needs no particles goes before all that do.

import { cached } from "../model/cached.ts";
import type { Trace } from "../model/trace.ts";
import { finiteRule } from "./finite.ts";
import { kalmanRule } from "./linear.ts";
import { matchingRule } from "./matching.ts";
import type { Structure, StructureRule } from "./structure.ts";
import { needsParticles } from "./structure.ts";

const RULES: readonly StructureRule[] = [kalmanRule, finiteRule, matchingRule];

export const particlesFor: (block: Trace) => Structure = cached((block) => ({
  name: "particles",
  particles: block,
  places: [...block.state.keys()],
}));

/** All that can filter a block, in the order of choice. */
export const structuresOf: (block: Trace) => Structure[] = cached((block) => {
  const found: Structure[] = [];
  for (const rule of RULES) {
    const structure = rule.claim(block);
    if (structure && !needsParticles(structure.particles) && !structure.suits) return [structure];
    if (structure) found.push(structure);
  }
  // Where particles carry only hidden noise, they are exact in the limit and lose nothing.
  const rank = ({ particles }: Structure): number =>
    needsParticles(particles) ? (particles.visible === 0 ? 0 : 1 + particles.visible) : 1;
  return [...found.sort((a, b) => rank(a) - rank(b)), particlesFor(block)];
});
