// Slice sampling by doubling and shrinkage (Neal, 2003, figures 4 to 6), on any function of one number.
import type { Random } from "@milliner/core";

/** The width is this many times the geometric mean of a move: for a Gaussian, about 6 sds. Then 1 step in 3 doubles. */
const WIDTH_PER_MOVE = 8;
/** The width forgets its past at no less than this rate. */
const LEAST_RATE = 0.03;
const MOST_DOUBLINGS = 40;
/** After this many the interval has shrunk onto the present point, which is then kept. */
const MOST_SHRINKS = 200;
/** This share of the steps takes an interval up to exp(WIDEST_JUMP) times as wide, which may reach another mode. */
const [JUMP_SHARE, WIDEST_JUMP] = [1 / 16, 4];

export interface SliceTarget {
  /** The negative log density. `isProposal` is false for a point that only marks the end of an interval. */
  potentialAt(u: number, isProposal: boolean): number;
}

export class SliceSampler {
  logWidth = 0.5;
  private moves = 0;

  /** Learns the width from a move in warm-up. */
  learn(distance: number): void {
    if (!(distance > 0 && distance < Infinity)) return;
    this.logWidth += Math.max(1 / ++this.moves, LEAST_RATE) * (Math.log(WIDTH_PER_MOVE * distance) - this.logWidth);
  }

  /** Lets the next moves outweigh the earlier ones. */
  forget(): void {
    this.moves = Math.min(this.moves, 2);
  }

  /** The next point after `from`, where the potential is `present`. */
  step(target: SliceTarget, from: number, present: number, random: Random): number {
    const level = present - Math.log(random.uniform());
    const isJump = random.uniform() < JUMP_SHARE;
    const width = Math.exp(this.logWidth + (isJump ? WIDEST_JUMP * random.uniform() : 0));
    let left = from - width * random.uniform();
    let right = left + width;
    let doublings = 0;
    if (!isJump) {
      let isLeftInside = target.potentialAt(left, false) < level;
      let isRightInside = target.potentialAt(right, false) < level;
      for (; (isLeftInside || isRightInside) && doublings < MOST_DOUBLINGS; doublings++) {
        if (random.uniform() < 0.5) {
          left -= right - left;
          isLeftInside = target.potentialAt(left, false) < level;
        } else {
          right += right - left;
          isRightInside = target.potentialAt(right, false) < level;
        }
      }
    }
    for (let i = 0, low = left, high = right; i < MOST_SHRINKS; i++) {
      const to = low + (high - low) * random.uniform();
      if (to === from) break;
      if (target.potentialAt(to, true) < level && isReversible(target, level, from, to, left, right, doublings))
        return to;
      if (to < from) low = to;
      else high = to;
    }
    return from;
  }
}

/** Whether doubling from `to` could have found the same interval. */
function isReversible(
  target: SliceTarget,
  level: number,
  from: number,
  to: number,
  left: number,
  right: number,
  doublings: number,
): boolean {
  let isApart = false;
  for (let k = 0, low = left, high = right; k < doublings; k++) {
    const middle = low / 2 + high / 2;
    isApart ||= from < middle !== to < middle;
    if (to < middle) high = middle;
    else low = middle;
    if (!isApart || target.potentialAt(middle, false) < level) continue;
    if (!(target.potentialAt(to < middle ? low : high, false) < level)) return false;
  }
  return true;
}
