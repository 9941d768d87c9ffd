// An exact joint draw of discrete parameters with few values, such as the labels of a mixture or the states of a hidden
// Markov chain, by variable elimination. It needs labels that form chains, trees or small groups, and costs about one
// evaluation of each term for each combination of that term's labels.
//
// Given its labels, a parameter may be nearly fixed. One that warm-up finds slow also gets a slice update with the labels
// summed out, just before they are drawn again (Liu, 1994).

import type { Evaluable } from "@milliner/core";
import { Coordinate, Elimination, labelGroups, leavesOfRow, MillinerError, neighboursOf, show } from "@milliner/core";
import type { Parameter } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import { ParameterLine } from "../../posterior/line.ts";
import { aside, refuseIfUndefined } from "../../posterior/refusals.ts";
import type { Window } from "../../run/warm-up.ts";
import { History, trackOf } from "../history.ts";
import type { ChainContext, Kernel, Outcome, UpdateRule } from "../kernel.ts";
import { countDirectDraws, namesOf } from "../kernel.ts";
import { SliceKernel } from "../slice/kernel.ts";

/** A lone label with more values than this is left to enumeration, which simplifies its terms. */
const MOST_LONE_VALUES = 8;
/** A parameter is slow if successive draws have more than this correlation, which leaves an ESS of a sixth. */
const SLOW = 0.7;
/** Each summed-out update evaluates every label's terms, so only the slowest few have one. */
const MOST_SUMMED = 12;
/** Terms that are NaN for some label are looked into once in this many steps. */
const STEPS_PER_CHECK = 256;

interface Labels {
  readonly elimination: Elimination;
  /** The first label of each group, and all of them. */
  readonly firsts: readonly Parameter[];
  readonly all: readonly Parameter[];
  /** The continuous parameters that share a term with a label. */
  readonly neighbours: readonly Parameter[];
  readonly model: ModelAnalysis;
}

/** A parameter's potential with the labels summed out. */
function marginalOf({ elimination, all, model }: Labels, { storage }: Parameter): Evaluable {
  const labels = new Set(all.map((label) => label.storage.index));
  const rest = model.evaluator.near([storage.index], (shape, row) =>
    leavesOfRow(shape, row).some((leaf) => labels.has(leaf)),
  );
  return {
    propagate: (values) => rest.propagate(values),
    at: (values) => {
      const unlabelled = rest.at(values);
      model.evaluator.budget.spend(elimination.size);
      return unlabelled < Infinity ? unlabelled + elimination.at(values) : unlabelled;
    },
    get isLostInRounding(): boolean {
      return rest.isLostInRounding;
    },
  };
}

class LabelsKernel implements Kernel {
  private readonly labels: Labels;
  private readonly chain: ChainContext;
  /** By the place of its parameter among the neighbours. */
  private readonly summed = new Map<number, SliceKernel>();
  private history: History | undefined;
  private steps = 0;

  constructor(labels: Labels, chain: ChainContext) {
    this.labels = labels;
    this.chain = chain;
  }

  step(): Outcome {
    const { elimination, firsts, all } = this.labels;
    const { values, random, budget, isStrict } = this.chain;
    this.history?.add(values);
    for (const kernel of this.summed.values()) kernel.step();
    const potential = elimination.at(values);
    budget.spend(elimination.size);
    if (elimination.metUndefined && isStrict && this.steps++ % STEPS_PER_CHECK === 0) this.checkDefined();
    if (potential === Infinity) {
      const name = show(firsts[elimination.impossibleGroup()]?.name);
      throw new MillinerError(
        "ZERO_DENSITY",
        `The density is 0 at every value of ${name}. Look for data that the model cannot produce.`,
      );
    }
    elimination.draw(values, random);
    countDirectDraws(this.chain, all.length);
    return "moved";
  }

  adapt(window: Window | undefined): void {
    const series = this.history?.series() ?? [];
    const slowest = [...series.keys()]
      .filter((i) => series[i].autocorrelation > SLOW)
      .sort((a, b) => series[b].autocorrelation - series[a].autocorrelation);
    for (const i of slowest) if (this.summed.size < MOST_SUMMED && !this.summed.has(i)) this.sumOutFor(i);
    for (const kernel of this.summed.values()) kernel.adapt();
    const axes = this.labels.neighbours.map(({ storage }) => ({
      storage,
      coordinate: new Coordinate(storage.low, storage.high),
    }));
    // In the first window every parameter is still on its way from the start.
    this.history = window && window.from > 0 ? History.of(axes.map(trackOf), window) : undefined;
  }

  save(): number[] {
    return [this.steps, ...[...this.summed].flatMap(([i, { sampler }]) => [i, sampler.logWidth])];
  }

  restore([steps, ...pairs]: readonly number[]): void {
    this.steps = steps;
    for (let at = 0; at < pairs.length; at += 2)
      if (this.labels.neighbours[pairs[at]]) this.sumOutFor(pairs[at]).sampler.logWidth = pairs[at + 1];
  }

  private sumOutFor(i: number): SliceKernel {
    const { labels } = this;
    const parameter = labels.neighbours[i];
    const kernel = new SliceKernel(
      new ParameterLine(parameter, false),
      labels.model,
      this.chain,
      marginalOf(labels, parameter),
    );
    this.summed.set(i, kernel);
    return kernel;
  }

  private checkDefined(): void {
    const { all, model } = this.labels;
    const { values } = this.chain;
    for (const label of all) {
      const potential = model.potentialOf(model.lineOf(label));
      aside(label, potential, values, (moveTo) => {
        for (let x = label.leaf.low; x <= label.leaf.high; x++) {
          moveTo(x);
          refuseIfUndefined(label, potential, values);
        }
      });
    }
  }
}

export const labelsRule: UpdateRule = {
  name: "labels",
  methods: ["auto"],
  claim: (model, { free }) => {
    const { table, parameters } = model.joint;
    const byLeaf = new Map(parameters.map((parameter) => [parameter.storage.index, parameter]));
    const candidates = free.filter(({ prior, storage }) => prior.discrete && model.isInTermsOnly(storage.index));
    const groups = labelGroups(
      table,
      candidates.map(({ storage }) => storage.index),
      model.pulse,
    ).filter(
      ({ labels }) =>
        labels.length > 1 || table.leaves[labels[0]].high - table.leaves[labels[0]].low < MOST_LONE_VALUES,
    );
    if (groups.length === 0) return [];
    const claimed = new Set(groups.flatMap((group) => group.labels));
    const around = new Set([...claimed].flatMap((label) => [...neighboursOf(table, label)]));
    const labels: Labels = {
      elimination: new Elimination(table, groups, model.pulse),
      firsts: groups.map((group) => byLeaf.get(group.labels[0]) as Parameter),
      all: candidates.filter(({ storage }) => claimed.has(storage.index)),
      neighbours: parameters.filter(
        ({ prior, storage }) => !prior.discrete && around.has(storage.index) && !model.beyondTerms.has(storage.index),
      ),
      model,
    };
    const subject = `the conditional of ${namesOf(labels.all)}`;
    return [
      { parameters: labels.all, method: "enumeration", subject, kernel: (chain) => new LabelsKernel(labels, chain) },
    ];
  },
};
