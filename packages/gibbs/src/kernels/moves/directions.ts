// Updates along the principal axes of correlated parameters (Gilks, Roberts and George, 1994). Each window of warm-up
// learns the axes from the draws of the one before, and the last ones are kept. It needs a warm-up of about 100 sweeps.
// A block of k parameters costs k updates that each read all its terms. They are slice updates under "auto", which need
// no compiling, and exact draws under a named method. Beside paths they serve a ridge that is straight in the values and
// curved in their logs, and parameters at which the density jumps.

import { Coordinate, neighboursOf, symbolsOf } from "@milliner/core";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import type { ExactConditional } from "../../posterior/conditional.ts";
import { damagedSave } from "../../run/engine.ts";
import type { Window } from "../../run/warm-up.ts";
import { ExactKernel } from "../exact/kernel.ts";
import type { Axis } from "../history.ts";
import { History, trackOf } from "../history.ts";
import type { ChainContext, Kernel, Outcome, UpdateRule } from "../kernel.ts";
import { SliceKernel } from "../slice/kernel.ts";
import { DirectionLine } from "./direction-line.ts";
import type { Block, Geometry } from "./principal-axes.ts";
import { blocksOf, LARGEST_BLOCK } from "./principal-axes.ts";

/** The scale of a group with more neighbours than this has a funnel that no line follows, and joins no block. */
const MOST_NEIGHBOURS = 16;
/** An axis is about one sd long, and a slice about six. */
const LOG_WIDTH = Math.log(6);

/** Until paths have learnt for so many sweeps, every parameter looks slow. */
const PATHS_SETTLED = 150;

/** What the chains of a thread share. */
class Space implements Geometry {
  /** The continuous parameters in their usual coordinates, and then some in another. Blocks refer to them by index. */
  readonly axes: Axis[];
  readonly usual: readonly number[];
  private readonly model: ModelAnalysis;
  private readonly indices: Map<number, number>;
  private readonly others = new Map<number, number>();
  /** Those that feed a recursion, or share a term with it. They count as neighbours, if they are few. */
  private readonly recursive: readonly number[];
  private readonly lines = new Map<string, { line: DirectionLine; conditional?: ExactConditional }>();

  constructor(model: ModelAnalysis) {
    const { table, parameters } = model.joint;
    this.model = model;
    this.axes = parameters
      .filter(({ prior }) => !prior.discrete)
      .map((parameter) => {
        const { leaf, storage } = parameter;
        const isPlain = leaf.low === -Infinity && leaf.high === Infinity;
        const conditional =
          isPlain || model.method === "auto" ? undefined : model.conditionalOf(model.lineOf(parameter));
        const isSmooth =
          typeof conditional === "object"
            ? !conditional.density.widest.some(({ chart }) => chart !== 0)
            : leaf.low < 0 && leaf.high > 0;
        return { storage, coordinate: isSmooth ? new Coordinate() : new Coordinate(leaf.low, leaf.high) };
      });
    this.indices = new Map(this.axes.map(({ storage }, i) => [storage.index, i]));
    const scales = new Set(symbolsOf(model.spreads.map(({ scale }) => scale)).map(model.storageOf));
    this.usual = [...this.axes.keys()].filter(
      (i) =>
        this.axes[i].storage.low < 0 ||
        !scales.has(this.axes[i].storage) ||
        this.directNeighboursOf(i).length <= MOST_NEIGHBOURS,
    );
    // An exact draw cannot follow a line into a pole, but a slice update may take either coordinate.
    for (const i of model.method === "auto" ? this.usual : []) {
      const { storage, coordinate } = this.axes[i];
      const other = coordinate.kind === "identity" ? new Coordinate(storage.low, storage.high) : new Coordinate();
      if (other.kind !== coordinate.kind)
        this.others.set(i, this.axes.length).set(this.axes.push({ storage, coordinate: other }) - 1, i);
    }
    const readsHistory = (leaf: number): boolean =>
      model.evaluator.recursion.isFedBy(leaf) ||
      table.occurrences[leaf].some(
        (shape, i) => i % 2 === 0 && table.shapes[shape].changingCount > table.shapes[shape].leafCount,
      );
    const recursive =
      table.recursion.length > 0 ? [...this.indices].flatMap(([leaf, i]) => (readsHistory(leaf) ? [i] : [])) : [];
    this.recursive = recursive.length <= 8 * LARGEST_BLOCK ? recursive : [];
  }

  readonly neighboursOf = (i: number): number[] => {
    const direct = this.directNeighboursOf(i);
    return this.recursive.includes(i) ? [...new Set([...direct, ...this.recursive])] : direct;
  };

  readonly otherOf = (i: number): number | undefined => this.others.get(i);

  lineThrough(members: readonly number[]): { line: DirectionLine; conditional?: ExactConditional } {
    const { model, lines } = this;
    const known = lines.get(members.join());
    if (known) return known;
    // Blocks change during warm-up, and old ones must not pile up.
    if (lines.size > this.axes.length) lines.clear();
    const line = new DirectionLine(members.map((i) => this.axes[i]));
    const found = { line, conditional: model.method === "auto" ? undefined : model.derive(line) };
    lines.set(members.join(), found);
    return found;
  }

  private directNeighboursOf(i: number): number[] {
    return [...neighboursOf(this.model.joint.table, this.axes[i].storage.index)].flatMap(
      (leaf) => this.indices.get(leaf) ?? [],
    );
  }
}

interface Direction {
  readonly line: DirectionLine;
  readonly heading: Float64Array;
  readonly kernel: ExactKernel | SliceKernel;
}

class DirectionsKernel implements Kernel {
  private readonly space: Space;
  private readonly model: ModelAnalysis;
  private readonly chain: ChainContext;
  /** It learns only from the windows that end after this sweep. */
  private readonly firstLesson: number;
  private blocks: readonly Block[] = [];
  private directions: readonly Direction[] = [];
  private history: History | undefined;

  constructor(space: Space, model: ModelAnalysis, chain: ChainContext, firstLesson: number) {
    this.firstLesson = firstLesson;
    this.space = space;
    this.model = model;
    this.chain = chain;
  }

  step(): Outcome {
    for (const { line, heading, kernel } of this.directions) {
      line.heading = heading;
      kernel.step();
    }
    this.history?.add(this.chain.values);
    return "moved";
  }

  adapt(window: Window | undefined): void {
    const series = this.history?.series();
    if (series) this.use(blocksOf(series, this.blocks, this.space));
    for (const { kernel } of this.directions) kernel.adapt(window);
    this.history =
      window && window.to > this.firstLesson ? History.of(this.space.axes.map(trackOf), window) : undefined;
  }

  /** The length of the blocks, each block's size, members and axes, and then the state of each direction. */
  save(): number[] {
    const blocks = this.blocks.flatMap(({ members, axes }) => [members.length, ...members, ...axes]);
    return [blocks.length, ...blocks, ...this.directions.flatMap(({ kernel }) => kernel.save())];
  }

  restore(numbers: readonly number[]): void {
    const blocks: Block[] = [];
    let at = 1;
    while (at <= numbers[0]) {
      const size = numbers[at++];
      const members = numbers.slice(at, at + size);
      const axes = Float64Array.from(numbers.slice(at + size, at + size + size * size));
      if (!(size >= 2) || axes.length !== size * size || !members.every((i) => this.space.axes[i])) throw damagedSave();
      blocks.push({ members, axes });
      at += size + size * size;
    }
    this.use(blocks);
    const length = (numbers.length - at) / this.directions.length;
    for (const [k, { kernel }] of this.directions.entries())
      kernel.restore(numbers.slice(at + k * length, at + (k + 1) * length));
  }

  private use(blocks: readonly Block[]): void {
    const { model, chain } = this;
    this.blocks = blocks;
    this.directions = blocks.flatMap(({ members, axes }) => {
      const { line, conditional } = this.space.lineThrough(members);
      return members.map((_, k) => {
        const kernel = conditional
          ? new ExactKernel(line, conditional, model, chain)
          : new SliceKernel(line, model, chain);
        if (kernel instanceof SliceKernel) kernel.sampler.logWidth = LOG_WIDTH;
        return { line, heading: axes.subarray(k * members.length, (k + 1) * members.length), kernel };
      });
    });
  }
}

export const directionsRule: UpdateRule = {
  name: "directions",
  methods: ["auto", "gars"],
  claim: (model, { chosen }) => {
    const continuous = chosen.filter(({ parameters }) => parameters.some(({ prior }) => !prior.discrete));
    if (continuous.length < 2) return [];
    const space = new Space(model);
    const firstLesson = chosen.some(({ isStandby }) => isStandby) ? PATHS_SETTLED : 0;
    const kernel = (chain: ChainContext): Kernel => new DirectionsKernel(space, model, chain, firstLesson);
    return [{ parameters: [], method: "directions", subject: "a line through several parameters", kernel }];
  },
};
