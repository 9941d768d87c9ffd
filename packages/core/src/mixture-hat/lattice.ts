import { NO_NUMBERS, roomy } from "../arrays/growing.ts";
import { BATCH } from "../compile/wasm/scratch.ts";
import { WEIGHT } from "../envelope/piece.ts";
import type { Random } from "../random/random.ts";
import type { Boxes } from "./boxes.ts";
import type { Proposals } from "./proposals.ts";

/** Places proposals in the boxes, in proportion to their hats' masses. */
export class Placer {
  private readonly boxes: Boxes;
  private readonly proposals: Proposals;
  /** The lattice has `size` points, at `shift`, `shift + 1`, ... along a mass scaled to `size`. */
  private size = 0;
  private shift = 0.5;
  private placed = 0;
  private position = 0;
  private below = 0.5;
  private cumulative: Float64Array = NO_NUMBERS;

  constructor(boxes: Boxes, proposals: Proposals) {
    this.boxes = boxes;
    this.proposals = proposals;
  }

  /** Starts a lattice. With uniform `shift` and `turn`, a point chosen at random from it is distributed as the hat. */
  startLattice(size: number, shift: number, turn: number): void {
    this.size = size;
    this.shift = shift;
    this.proposals.turn = turn;
    this.placed = 0;
    this.position = 0;
    this.below = 0;
  }

  /** Evaluates the next batch of the lattice. Returns false when there is none. */
  nextOfLattice(): boolean {
    const { boxes, proposals, size, shift } = this;
    const { pieces: p, stride } = boxes.envelope;
    const { live, liveCount } = boxes;
    let { placed, position, below } = this;
    if (placed === size) return false;
    const scale = size / boxes.total;
    const end = Math.min(size, placed + BATCH);
    proposals.clear();
    while (placed < end) {
      const box = live[position];
      const width = p[box * stride + WEIGHT] * scale;
      // The last box takes any point that rounding leaves over.
      const reached = position === liveCount - 1 ? size : Math.ceil(below + width - shift);
      const count = Math.min(reached, end) - placed;
      if (count > 0) {
        proposals.add(box, count, Math.min(Math.max((placed + shift - below) / width, 0), 1), 1 / width);
        placed += count;
      }
      if (reached > end) break;
      below += width;
      position++;
    }
    this.placed = placed;
    this.position = position;
    this.below = below;
    proposals.evaluate();
    return true;
  }

  startIndependent(): void {
    const { live, liveCount, envelope } = this.boxes;
    this.cumulative = roomy(this.cumulative, liveCount);
    for (let k = 0, total = 0; k < liveCount; k++) {
      total += envelope.pieces[live[k] * envelope.stride + WEIGHT];
      this.cumulative[k] = total;
    }
  }

  /** Evaluates `count` independent proposals. */
  nextIndependent(count: number, random: Random): void {
    const { proposals, cumulative } = this;
    const { live, liveCount } = this.boxes;
    proposals.clear();
    for (let i = 0; i < count; i++) {
      const mass = random.uniform() * cumulative[liveCount - 1];
      let low = 0;
      for (let length = liveCount; length > 1; ) {
        const half = length >> 1;
        low += half & -Number(cumulative[low + half - 1] <= mass);
        length -= half;
      }
      proposals.turn = random.uniform();
      proposals.add(live[low], 1, random.uniform(), 0);
    }
    proposals.evaluate();
  }
}
