// Hamiltonian Monte Carlo (Neal, 2011) in standard coordinates. The Gaussian part of the motion is a rotation and is exact,
// so only the rest needs steps (Casas, Sanz-Serna and Shaw, 2022). Where the data are many, one step is enough.

import { innerProduct, type Random, standardNormal } from "@milliner/core";
import type { Position } from "./position.ts";

/** A path turns by an angle between these. A quarter turn forgets a Gaussian draw, and what is wider turns more slowly. */
const [LEAST_ANGLE, MOST_ANGLE] = [0.5 * Math.PI, 0.8 * Math.PI];
const WANTED_ACCEPTANCE = 0.8;
/** This share of the paths takes so many times more steps, which frees a chain from where the density is steep. */
const [FINE_SHARE, FINER] = [1 / 16, 4];
/** If a path needs more steps than this, the approximation is too poor to be of use. */
export const MOST_STEPS = 32;

export class Hamiltonian {
  /** The mean number of steps in a path. */
  steps = 2;
  private lessons = 0;
  private readonly position: Position;
  private readonly z: Float64Array;
  private readonly momentum: Float64Array;
  private readonly slopes: Float64Array;
  private isBehindWall = false;
  private acceptance = 0.5;

  constructor(position: Position) {
    this.position = position;
    [this.z, this.momentum, this.slopes] = [0, 1, 2].map(() => new Float64Array(position.z.length));
  }

  /** It returns whether it moved. */
  move(random: Random): boolean {
    const { position, z, momentum, slopes } = this;
    const count = Math.floor(this.steps * (random.uniform() < FINE_SHARE ? FINER : 1) + random.uniform());
    const step = (LEAST_ANGLE + (MOST_ANGLE - LEAST_ANGLE) * random.uniform()) / count;
    z.set(position.z);
    for (let j = 0; j < z.length; j++) momentum[j] = standardNormal(random);
    const energy = position.potential + innerProduct(momentum, momentum) / 2;
    for (let k = 0; k < count && z[0] - z[0] === 0; k++) {
      this.rotate(k === 0 ? step / 2 : step);
      position.slopesAt(z, slopes);
      for (let j = 0; j < z.length; j++) momentum[j] -= step * (slopes[j] - z[j]);
    }
    this.rotate(step / 2);
    const potential = position.potentialAt(z);
    const kinetic = innerProduct(momentum, momentum) / 2;
    this.isBehindWall = potential === Infinity && kinetic < 20 + 2 * z.length;
    this.acceptance = Math.min(Math.exp(energy - potential - kinetic), 1) || 0;
    if (!(random.uniform() < this.acceptance)) {
      position.undo();
      return false;
    }
    position.z.set(z);
    position.keep(potential);
    return true;
  }

  /** Learns the number of steps from the last move. More of them would not help a path that ends behind a wall. */
  learn(): void {
    if (this.isBehindWall) return;
    const rate = 1 / Math.sqrt(4 + this.lessons++);
    this.steps = Math.min(Math.max(this.steps * Math.exp(rate * (WANTED_ACCEPTANCE - this.acceptance)), 1), MOST_STEPS);
  }

  /** Lets the next moves outweigh the earlier ones. */
  forget(): void {
    this.lessons = Math.min(this.lessons, 30);
  }

  private rotate(angle: number): void {
    const { z, momentum } = this;
    const cos = Math.cos(angle);
    const sin = Math.sin(angle);
    for (let j = 0; j < z.length; j++) {
      const turned = cos * z[j] + sin * momentum[j];
      momentum[j] = cos * momentum[j] - sin * z[j];
      z[j] = turned;
    }
  }
}
