// Maps a point with no constraints to the values of some parameters, one after the other.
//
// A parameter with ends takes a log or a logit between them, also where earlier parameters move those ends. One whose prior
// has a location and a scale that others move is in its standard form: its coordinate counts sds from the mean of that prior
// times its site (sites.ts). Any formulas serve for the location and the scale, so this covers random walks too, and the
// multivariate normal, which is a chain of normals.

import { bottomUp, Coordinate, type Expr, GradientTape, symbolsOf } from "@milliner/core";
import type { Parameter } from "../model/joint.ts";
import type { StorageOf } from "../model/leaf-formulas.ts";
import type { Ends } from "./ends.ts";
import { Link } from "./links.ts";

/** A distance of less than this share of a value has under five digits, and the square of a lesser scale underflows. */
const [LEAST_SHARE, LEAST_SCALE] = [1e-11, 1e-140];

const PLAIN = new Coordinate();

/** For each member, a Gaussian that stands for all but its prior. One of infinite precision leaves the member centred. */
export interface Sites {
  readonly means: Float64Array;
  readonly precisions: Float64Array;
}

/** All chains of a thread share it, so `pullBack` must follow `read` or `write` at once. */
export class Transform {
  readonly members: readonly Parameter[];
  readonly links: readonly Link[];
  /** The work of a `write` and a `pullBack`. */
  readonly size: number;
  private readonly tape: GradientTape;
  /** Pairs of a register and an address, for what the formulas read besides the members. */
  private readonly inputs: Int32Array;

  constructor(
    members: readonly Parameter[],
    ends: ReadonlyMap<Parameter, Ends>,
    storageOf: StorageOf,
    standardises: boolean,
  ) {
    const places = new Map(members.map(({ leaf }, j) => [leaf, j]));
    const latestIn = bottomUp<number>((node, of) =>
      node.op === "symbol"
        ? (places.get(node) ?? (storageOf(node) ? -1 : Infinity))
        : Math.max(-1, ...node.args.map(of)),
    );
    this.members = members;
    this.links = members.map(
      (member, j) => new Link(member, ends.get(member), standardises, (formula) => latestIn(formula) < j),
    );
    const stages = this.links.map(({ formulas }) => formulas);
    const tape = new GradientTape(stages);
    for (const [j, link] of this.links.entries()) {
      link.ownAt = tape.placeOf(members[j].leaf);
      if (link.formulas.length > 0) [link.firstAt, link.secondAt] = link.formulas.map((each) => tape.placeOf(each));
    }
    const isInput = (leaf: Expr): boolean => !places.has(leaf);
    this.tape = tape;
    this.size =
      4 * tape.registers.length +
      this.links.reduce((total, link) => total + (link.isIdentity ? 4 : 24) + 8 * link.formulas.length, 0);
    this.inputs = Int32Array.from(
      symbolsOf(stages.flat())
        .filter(isInput)
        .flatMap((leaf) => [tape.placeOf(leaf), storageOf(leaf)?.address ?? 0]),
    );
  }

  /** The sites that leave every member centred. */
  centred(): Sites {
    const { length } = this.links;
    return { means: new Float64Array(length), precisions: new Float64Array(length).fill(Infinity) };
  }

  /** The location and the scale of a link in standard form, at the last point. */
  priorOf({ firstAt, secondAt }: Link): [location: number, scale: number] {
    return [this.tape.registers[firstAt], this.tape.registers[secondAt]];
  }

  /** Finds the point of the present values. It returns false if they have lost the digits for that. */
  read(values: Float64Array, sites: Sites, point: Float64Array): boolean {
    const { links, tape } = this;
    const { registers } = tape;
    let isResolved = true;
    this.loadInputs(values);
    for (let j = 0; j < links.length; j++) {
      const link = links[j];
      const { storage, coordinate } = link;
      const x = storage.read(values);
      tape.run(j);
      if (link.hasMovingEnds)
        link.free = coordinate.fromValue((x - registers[link.firstAt]) / registers[link.secondAt]);
      else link.free = storage.readIn(coordinate, values);
      point[j] = link.hasStandardForm ? (link.free - this.centreOf(link, sites, j)) / link.sd : link.free;
      isResolved &&= this.isResolved(link, x);
      registers[link.ownAt] = x;
    }
    return isResolved;
  }

  /** Moves the members to a point, and returns the log of the Jacobian. It is -Infinity where they would lose their digits. */
  write(values: Float64Array, sites: Sites, point: Float64Array): number {
    const { links, tape } = this;
    const { registers } = tape;
    let logJacobian = 0;
    let product = 1;
    this.loadInputs(values);
    for (let j = 0; j < links.length; j++) {
      const link = links[j];
      const { storage, coordinate } = link;
      let free = point[j];
      if (link.formulas.length > 0) tape.run(j);
      if (link.hasStandardForm) {
        free = this.centreOf(link, sites, j) + link.sd * free;
        product *= link.sd;
      }
      link.free = free;
      if (link.isIdentity && storage.low < 0) values[storage.address] = free;
      else {
        logJacobian += coordinate.logJacobian(free);
        if (link.hasMovingEnds) {
          product *= Math.abs(registers[link.secondAt]);
          storage.write(values, registers[link.firstAt] + registers[link.secondAt] * coordinate.toValue(free));
        } else storage.writeIn(coordinate, values, free);
      }
      const x = values[storage.address];
      if (!this.isResolved(link, x)) return Number.isNaN(free) ? free : -Infinity;
      registers[link.ownAt] = x;
      if (product > 1e-100 && product < 1e100) continue;
      logJacobian += Math.log(product);
      product = 1;
    }
    return logJacobian + Math.log(product);
  }

  /** Turns the posterior's slopes by address into the gradient in the point, of the potential less the log of the Jacobian. */
  pullBack(values: Float64Array, sites: Sites, slopes: Float64Array, gradient: Float64Array): void {
    const { links, tape } = this;
    const { registers, adjoints } = tape;
    adjoints.fill(0);
    for (let j = links.length - 1; j >= 0; j--) {
      const link = links[j];
      const { storage, coordinate, firstAt, secondAt } = link;
      const x = values[storage.address];
      let slope = adjoints[link.ownAt];
      if (link.hasMovingEnds) {
        const width = registers[secondAt];
        const share = (x - registers[firstAt]) / width;
        slope += storage.slopeIn(PLAIN, values, slopes);
        adjoints[firstAt] += slope;
        adjoints[secondAt] += slope * share - 1 / width;
        slope = slope * width * coordinate.rateAt(share) - coordinate.logJacobianSlopeAt(share);
      } else if (link.isIdentity) slope += slopes[storage.address];
      else
        slope =
          slope * coordinate.rateAt(x) + storage.slopeIn(coordinate, values, slopes) - coordinate.logJacobianSlopeAt(x);
      link.slope = slope;
      if (link.hasStandardForm && link.share > 0) {
        const { share, free } = link;
        const pull = (1 - share) * (sites.means[j] - registers[firstAt]);
        adjoints[firstAt] += slope * share;
        // The log of the sd grows by `share` with that of the scale, and the pull by twice that.
        adjoints[secondAt] += (share * (slope * (free - registers[firstAt] + pull) - 1)) / registers[secondAt];
        slope *= link.sd;
      }
      gradient[j] = slope;
      if (link.formulas.length > 0) tape.runBackwards(j);
    }
  }

  private loadInputs(values: Float64Array): void {
    const { inputs, tape } = this;
    for (let i = 0; i < inputs.length; i += 2) tape.registers[inputs[i]] = values[inputs[i + 1]];
  }

  /** The mean of a link's prior times its site. It also sets the link's sd and share. */
  private centreOf(link: Link, { means, precisions }: Sites, j: number): number {
    if (precisions[j] === Infinity) {
      link.share = 0;
      link.sd = 1;
      return 0;
    }
    const location = this.tape.registers[link.firstAt];
    const scale = this.tape.registers[link.secondAt];
    link.share = 1 / (1 + scale * scale * precisions[j]);
    link.sd = scale * Math.sqrt(link.share);
    return location + (1 - link.share) * (means[j] - location);
  }

  private isResolved(link: Link, x: number): boolean {
    const { free } = link;
    if (!(free >= link.least && free <= link.most)) return false;
    if (link.formulas.length === 0) return true;
    const first = this.tape.registers[link.firstAt];
    const second = this.tape.registers[link.secondAt];
    if (link.hasStandardForm) return second > LEAST_SCALE && second > LEAST_SHARE * Math.abs(first) && link.sd > 0;
    if (link.coordinate.kind === "log") return Math.abs(x - first) > LEAST_SHARE * Math.abs(x) + LEAST_SCALE;
    return Math.min(x - first, first + second - x) > LEAST_SHARE * Math.abs(x) + LEAST_SCALE;
  }
}
