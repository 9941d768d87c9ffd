import type { Hat, Sampler } from "@milliner/core";
import { plotAcceptance, plotHat, plotRegion } from "../plot/index.ts";
import type { Drawing, Section } from "./report.ts";

const EARLY_DRAWS = 10;
const LATER_DRAWS = 500;
const CURVE_DRAWS = 100;
const CURVE_RUNS = 40;

/** `fresh(i)` makes a new sampler of the same target, to show how the hat begins and adapts. */
export function samplerSections(final: Hat, draws: Float64Array, fresh: (run: number) => Sampler): Section[] {
  const young = fresh(0);
  young.sample(EARLY_DRAWS);
  const early = young.hat();
  young.sample(LATER_DRAWS - EARLY_DRAWS);
  const regions = [early, young.hat()]
    .filter((hat) => hat.triangles)
    .map(
      (hat): Drawing =>
        (width) =>
          plotRegion(hat, { width }),
    );
  const rates = acceptanceByDraw(fresh);
  const times = Array.from(rates, (_, i) => i + 1);
  const sections: Section[] = [
    {
      title: "Hat, density and squeeze",
      text: `First for a new sampler after ${EARLY_DRAWS} draws, then at the end of the run, with all its draws.`,
      size: "medium",
      figures: [(width) => plotHat(early, { width }), (width) => plotHat(final, { width, draws })],
    },
    {
      title: "Ratio of uniforms",
      text: `The region and the triangles that cover it, after ${EARLY_DRAWS} and after ${LATER_DRAWS} draws.`,
      size: "medium",
      figures: regions,
    },
    {
      title: "Acceptance",
      text: `The share of proposals accepted for each of the first draws, over ${CURVE_RUNS} new samplers.`,
      size: "wide",
      figures: [(width) => plotAcceptance(rates, { width, times, xLabel: "Draw" })],
    },
  ];
  return sections.filter(({ figures }) => figures.length > 0);
}

function acceptanceByDraw(fresh: (run: number) => Sampler): Float64Array {
  const proposals = new Float64Array(CURVE_DRAWS);
  for (let run = 0; run < CURVE_RUNS; run++) {
    const sampler = fresh(run);
    for (let i = 0; i < CURVE_DRAWS; i++) {
      const before = sampler.stats.proposals;
      sampler.draw();
      proposals[i] += sampler.stats.proposals - before;
    }
  }
  return proposals.map((total) => CURVE_RUNS / total);
}
