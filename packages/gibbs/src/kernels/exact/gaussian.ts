// A joint draw of all the parameters whose joint conditional is Gaussian, such as the coefficients of a regression and
// the effects of its groups (Rue, 2001, but by QR). It needs terms that are weighted squares of affine formulas. A draw
// costs one sparse factorisation, whose work does not grow with rows of data that share a weight.

import { gaussianGroups, LeastSquares, MillinerError, show, standardNormal } from "@milliner/core";
import type { Parameter } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import { hasProperPrior } from "../../posterior/analysis.ts";
import type { ChainContext, Kernel, Outcome, UpdateRule } from "../kernel.ts";
import { countDirectDraws, namesOf } from "../kernel.ts";

/** Where a whole group costs too much, this many of its most widely read members are still drawn together. */
const MOST_DENSE = 32;

interface GaussianBlock {
  readonly problem: LeastSquares;
  /** In the order of the problem's columns. */
  readonly members: readonly Parameter[];
}

/** The blocks among some parameters. */
function gaussianBlocks(model: ModelAnalysis, parameters: readonly Parameter[]): GaussianBlock[] {
  const {
    joint: { table },
    pulse,
  } = model;
  const candidates = parameters.filter(({ prior, storage }) => !prior.discrete && model.isInTermsOnly(storage.index));
  const byLeaf = new Map(candidates.map((parameter) => [parameter.storage.index, parameter]));
  const membersOf = (leaves: readonly number[]): Parameter[] => leaves.map((leaf) => byLeaf.get(leaf) as Parameter);
  return gaussianGroups(table, [...byLeaf.keys()], pulse).flatMap((group) => {
    const widest = (): number[] =>
      group.toSorted((a, b) => table.occurrences[b].length - table.occurrences[a].length).slice(0, MOST_DENSE);
    const problem = LeastSquares.of(table, group, pulse) ?? LeastSquares.of(table, widest(), pulse);
    return problem ? [{ problem, members: membersOf(problem.leaves) }] : [];
  });
}

class GaussianKernel implements Kernel {
  private readonly block: GaussianBlock;
  private readonly chain: ChainContext;
  /** The last draw, and then 1. */
  private readonly point: Float64Array;
  /** The columns along which the posterior is flat. It is found at the first step. */
  private ridges: ReadonlySet<number> | undefined;

  constructor(block: GaussianBlock, chain: ChainContext) {
    this.block = block;
    this.chain = chain;
    this.point = new Float64Array(block.members.length + 1).fill(1);
  }

  step(): Outcome {
    this.load();
    const unpinned = this.draw();
    if (unpinned >= 0) throw this.refusal(unpinned);
    this.accept();
    return "moved";
  }

  private load(): void {
    const { problem } = this.block;
    this.ridges ??= this.findRidges();
    problem.load(this.chain.values);
    this.chain.budget.spend(problem.qr.work);
  }

  /** Draws into `point`. It returns a column that has no proper conditional, or -1. */
  private draw(): number {
    const { point, ridges } = this;
    const { problem, members } = this.block;
    const { random, values } = this.chain;
    const { qr } = problem;
    for (let j = qr.size - 1; j >= 0; j--) {
      const noise = standardNormal(random);
      // A random walk leaves a flat direction as it is, and the others are drawn given it.
      if (ridges?.size && ridges.has(j)) point[j] = members[j].storage.read(values) + noise;
      else point[j] = qr.centreOf(j, point) + noise * Math.sqrt(0.5 / qr.pivots[j]);
      if (point[j] - point[j] !== 0) return j;
    }
    return -1;
  }

  private accept(): void {
    const { members } = this.block;
    for (let j = 0; j < members.length; j++) members[j].storage.write(this.chain.values, this.point[j]);
    countDirectDraws(this.chain, members.length);
  }

  private findRidges(): Set<number> {
    const { problem, members } = this.block;
    const isFlat = members.some(({ prior }) => prior.name === "flat" || prior.name === "uniform");
    const columns = isFlat ? problem.dependentColumns(this.chain.values) : [];
    const improper = columns.map((j) => members[j]).filter(({ prior }) => prior.name === "flat");
    if (improper.length > 0) {
      this.chain.warn(
        `The posterior is improper: a change in ${namesOf(improper)} can be made up by other parameters with flat priors, so the chains drift ` +
          "along a ridge. Only what the data identify can be trusted. Drop the redundant term, or give it a proper prior.",
      );
    }
    return new Set(columns);
  }

  private refusal(column: number): MillinerError {
    const parameter = this.block.members[column];
    const name = show(parameter.name);
    if (this.block.problem.qr.pivots[column] === 0 && !hasProperPrior(parameter))
      return new MillinerError(
        "UNBOUNDED_TAIL",
        `No term holds ${name} in place, so its density is improper. Give it bounds, or add a proper prior.`,
      );
    return new MillinerError(
      "NAN_DENSITY",
      `The mean or the sd of ${name} is not a finite number. An sd must be positive, and a formula defined, wherever the other parameters can go. Narrow their priors, or correct the formula.`,
    );
  }
}

export const gaussianRule: UpdateRule = {
  name: "gaussian",
  methods: ["auto"],
  claim: (model, { free }) => {
    const unbounded = free.filter(({ leaf }) => leaf.low === -Infinity && leaf.high === Infinity);
    return gaussianBlocks(model, unbounded).map((block) => {
      const members = new Set(block.members);
      const parameters = unbounded.filter((parameter) => members.has(parameter));
      const subject = `the conditional of ${namesOf(parameters)}`;
      return { parameters, method: "gaussian", subject, kernel: (chain) => new GaussianKernel(block, chain) };
    });
  },
};
