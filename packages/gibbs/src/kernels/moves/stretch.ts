// Interweaving needs a location-scale prior. Under any other, such as a beta or a gamma, a slow hyperparameter takes its
// group along by shifting and stretching the members in their free coordinates (Liu and Sabatti, 2000). Warm-up learns how
// far, by regression. The move costs about as much as updating all the members, so it runs only for a slow hyperparameter.

import { innerProduct, leavesOfRow, type Motion, type Random, show } from "@milliner/core";
import type { Parameter } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import { ParameterLine } from "../../posterior/line.ts";
import { SHORTEST_WINDOW, type Window } from "../../run/warm-up.ts";
import { standardised } from "../history.ts";
import type { ChainContext, Kernel, Outcome, Update, UpdateRule } from "../kernel.ts";
import { SliceKernel } from "../slice/kernel.ts";

const [FEWEST_MEMBERS, MOST_PARENTS] = [4, 3];
/** Above this correlation of successive draws, a parameter has fewer than one effective draw in seven. */
const SLOW = 0.75;

const isResolved = (line: ParameterLine, u: number): boolean => line.nearestResolved(u) === u;

/** As the parent's coordinate grows by 1, the members' mean grows by `shift`, and the log of their spread by `stretch`. */
class StretchLine extends ParameterLine {
  shift = 0;
  stretch = 0;
  /** Where the line was opened: the parent's coordinate, and the members' mean and their distances from it. */
  origin = 0.5;
  centre = 0.5;
  readonly deviations: Float64Array;
  private readonly members: readonly ParameterLine[];

  constructor(parent: Parameter, members: readonly ParameterLine[]) {
    super(parent, false);
    this.members = members;
    this.deviations = new Float64Array(members.length);
  }

  /** A slice update reads only which leaves move. */
  override get motions(): ReadonlyMap<number, Motion> {
    return new Map([...super.motions, ...this.members.flatMap(({ motions }) => [...motions])]);
  }

  override open(values: Float64Array, random: Random): number {
    const { members, deviations } = this;
    this.origin = this.readFree(values);
    let total = 0;
    for (let i = 0; i < members.length; i++) {
      deviations[i] = members[i].readFree(values);
      total += isResolved(members[i], deviations[i]) ? deviations[i] : Number.NaN;
    }
    this.centre = total / members.length;
    for (let i = 0; i < members.length; i++) deviations[i] -= this.centre;
    return isResolved(this, this.origin) && Number.isFinite(total) ? super.open(values, random) : Number.NaN;
  }

  override moveFree(values: Float64Array, u: number): number {
    if (!isResolved(this, u)) return -Infinity;
    const { members, deviations } = this;
    const distance = u - this.origin;
    const [centre, factor] = [this.centre + this.shift * distance, Math.exp(this.stretch * distance)];
    let logJacobian = super.moveFree(values, u) + (members.length - 1) * this.stretch * distance;
    for (let i = 0; i < members.length; i++) {
      const own = centre + factor * deviations[i];
      logJacobian += isResolved(members[i], own) ? members[i].moveFree(values, own) : -Infinity;
    }
    return logJacobian;
  }
}

class StretchKernel implements Kernel {
  private readonly line: StretchLine;
  private readonly slice: SliceKernel;
  private readonly chain: ChainContext;
  private isActive = false;
  /** The window's draws of the parent, the members' mean and the log of their spread. */
  private draws: number[][] | undefined;

  constructor(line: StretchLine, model: ModelAnalysis, chain: ChainContext) {
    this.line = line;
    this.chain = chain;
    this.slice = new SliceKernel(line, model, chain);
  }

  step(): Outcome {
    const { line, draws, chain } = this;
    if (this.isActive) this.slice.step();
    if (!draws || Number.isNaN(line.open(chain.values, chain.random))) return "stayed";
    draws[0].push(line.origin);
    draws[1].push(line.centre);
    draws[2].push(Math.log(innerProduct(line.deviations, line.deviations)) / 2);
    return "moved";
  }

  adapt(window: Window | undefined): void {
    if (this.draws && this.draws[0].length >= SHORTEST_WINDOW) this.learn(this.draws);
    this.slice.adapt();
    // The first window is still on its way from the start.
    this.draws = window?.from && !window.isLast ? [[], [], []] : undefined;
  }

  save(): number[] {
    return this.isActive ? [this.line.shift, this.line.stretch, ...this.slice.save()] : [];
  }

  restore([shift, stretch, ...rest]: readonly number[]): void {
    this.isActive = Number.isFinite(shift + stretch);
    Object.assign(this.line, { shift, stretch });
    this.slice.restore(rest);
  }

  private learn(draws: readonly number[][]): void {
    const [parent, ...others] = draws.map((each) => standardised(Float64Array.from(each)));
    const [shift, stretch] = others.map(({ unit, sd }) => (innerProduct(unit, parent.unit) * sd) / parent.sd);
    if (!Number.isFinite(shift + stretch)) return;
    Object.assign(this.line, { shift, stretch });
    this.isActive ||= parent.autocorrelation > SLOW;
  }
}

/** The leaves that a parameter's prior reads. */
function parentsOf({ storage: { index } }: Parameter, { joint: { table } }: ModelAnalysis): number[] {
  const places = table.occurrences[index];
  const parents = new Set<number>();
  for (let i = 0; i < places.length; i += 2) {
    const shape = table.shapes[places[i]];
    const row = places[i + 1] / shape.slots.length;
    if (shape.tags[row] === index) for (const leaf of leavesOfRow(shape, row)) parents.add(leaf);
  }
  parents.delete(index);
  return [...parents].sort((a, b) => a - b);
}

function claim(model: ModelAnalysis): Update[] {
  const continuous = new Map(
    model.joint.parameters
      .filter(({ prior }) => !prior.discrete)
      .map((parameter) => [parameter.storage.index, parameter]),
  );
  const located = new Set(model.spreads.flatMap(({ members }) => members));
  const groups = new Map<string, { parents: number[]; members: ParameterLine[] }>();
  for (const parameter of continuous.values()) {
    const parents = located.has(parameter) ? [] : parentsOf(parameter, model);
    if (parents.length === 0 || parents.length > MOST_PARENTS) continue;
    const group = groups.get(parents.join()) ?? { parents, members: [] };
    groups.set(parents.join(), group);
    group.members.push(model.lineOf(parameter));
  }
  return [...groups.values()]
    .filter(({ members }) => members.length >= FEWEST_MEMBERS)
    .flatMap(({ parents, members }) =>
      parents
        .flatMap((leaf) => continuous.get(leaf) ?? [])
        .map((parent) => ({
          parameters: [],
          moved: [parent, ...members].map(({ storage }) => storage.index),
          method: "stretch",
          subject: `the conditional of ${show(parent.name)}, with its group stretching along`,
          kernel: (chain: ChainContext): Kernel => new StretchKernel(new StretchLine(parent, members), model, chain),
        })),
    );
}

export const stretchRule: UpdateRule = { name: "stretch", methods: ["auto"], claim };
