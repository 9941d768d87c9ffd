import type { ModelFilter } from "../model-filter.ts";
import { isFree } from "../options.ts";
import { needsParticles } from "../structure/structure.ts";
import type { StepKind } from "./types.ts";
import { listed } from "./warnings.ts";

/** How a model was filtered, in words. A live filter has no list of its steps. */
export function planOf({ trace, blocks, shared: { settings } }: ModelFilter, kinds?: readonly StepKind[]): string {
  const namesOf = (places: readonly number[]): string =>
    listed([
      ...new Set(
        places.flatMap((place) =>
          place < 0 ? [] : [trace.states ? trace.state[place].label.replace(/\[[\d,]+\]$/, "") : "the state"],
        ),
      ),
    ]);
  const count = (kind: StepKind): number => kinds?.filter((each) => each === kind).length ?? 0;
  const sentences = blocks.flatMap(({ filter, places, marginalPlaces }) => {
    const { marginal, method, particles } = filter.structure;
    const [integrated, carried] = [namesOf(marginalPlaces), namesOf(places)];
    const particleText = `${settings.particles} particles for ${carried || "the scales of the noise"}`;
    if (!marginal)
      return isFree(settings) && !needsParticles(particles)
        ? `Exact, by recursion for ${carried}.`
        : `${particleText}.`;
    if (needsParticles(particles)) return `${particleText}, each with ${method} for ${integrated}.`;
    if (marginal.kind === "exact") return integrated ? `Exact, by ${method} for ${integrated}.` : [];
    const sampled = ` The log-likelihood and smoothed states come from importance sampling of ${settings.particles} paths.`;
    return `Approximate, by ${method} for ${integrated}.${kinds ? sampled : ""}`;
  });
  const tempered = blocks.reduce((total, { filter }) => total + filter.temperedSteps, 0);
  const gridded = blocks.reduce(
    (total, { filter }) => total + (filter.cloud.columns.length === 0 ? 0 : filter.repairedSteps),
    0,
  );
  const tally = (["weighted", "exact"] as const)
    .filter((kind) => count(kind) > 0)
    .map((kind) => `${count(kind)} ${kind}`);
  const hasParticles = blocks.some(
    ({ filter }) => filter.particles === settings.particles && filter.cloud.columns.length > 0,
  );
  return [
    ...(sentences.length > 1 ? [`${sentences.length} independent parts are filtered apart.`] : []),
    ...sentences,
    ...(hasParticles && tally.length > 0
      ? [`Steps: ${tally.join(" and ")}${tempered > 0 ? `, of which ${tempered} had Markov moves` : ""}.`]
      : []),
    ...(gridded > 0 ? [`A grid took ${gridded} of the steps, to keep the state's tails.`] : []),
  ].join(" ");
}
