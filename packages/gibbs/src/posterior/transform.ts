// Maps a point with no constraints to the values of some parameters, one after the other.
//
// Each has a free value (links.ts). Where its prior has a location and a scale that others move, the point has it in standard
// form: in sds from the mean of that prior times the member's site. Any formulas serve for the location and the scale, so this
// covers random walks too, and the multivariate normal, which is a chain of normals.

import { Coordinate, GradientTape, symbolsOf } from "@milliner/core";
import type { Rows } from "../metric/regression.ts";
import type { StorageOf } from "../model/leaf-formulas.ts";
import { formulasOf, type Link } from "./links.ts";

/** A distance of less than this share of a value has under five digits, and the square of a lesser scale underflows. */
const [LEAST_SHARE, LEAST_SCALE] = [1e-11, 1e-140];

const PLAIN = new Coordinate();
/** A member's record of integers: its address, whether its free value is its value, and its registers, or -1. */
const [ADDRESS, IS_PLAIN, OWN, LOCATION, SCALE, ANCHOR, WIDTH, RECORD] = [0, 1, 2, 3, 4, 5, 6, 7];

/**
 * For each member, a Gaussian in its free value that stands for all but its prior. Its mean is straight in the free values
 * before it. One of infinite precision leaves the member as it is.
 */
export interface Sites extends Rows {
  readonly precisions: Float64Array;
  readonly intercepts: Float64Array;
}

/** The numbers of one point, on the way there and back. */
export interface Trace {
  readonly registers: Float64Array;
  readonly adjoints: Float64Array;
  /** By member: the free value, the slope in it, and the rate at which the value changes with it. */
  readonly free: Float64Array;
  readonly slopes: Float64Array;
  readonly rates: Float64Array;
  /** In standard form: the prior's share of the precision, the sd, and how far the site pulls the mean from the location. */
  readonly shares: Float64Array;
  readonly sds: Float64Array;
  readonly pulls: Float64Array;
}

/** All chains of a thread share it, so `pullBack` must follow `read` or `write` at once. */
export class Transform {
  readonly links: readonly Link[];
  /** The work of a `write` and a `pullBack`. */
  readonly size: number;
  readonly trace: Trace;
  private readonly tape: GradientTape;
  private readonly records: Int32Array;
  /** Pairs of a register and an address, for what the formulas read besides the members. */
  private readonly inputs: Int32Array;

  /** The formulas of each link may read those before it. */
  constructor(links: readonly Link[], storageOf: StorageOf) {
    const stages = links.map(formulasOf);
    const tape = new GradientTape(stages.map((formulas, j) => [...formulas, links[j].parameter.leaf]));
    const own = new Set(links.map(({ parameter }) => parameter.leaf));
    this.links = links;
    this.tape = tape;
    const [free, slopes, rates, shares, sds, pulls] = [0, 1, 2, 3, 4, 5].map(() =>
      new Float64Array(links.length).fill(1),
    );
    this.trace = {
      registers: tape.registers,
      adjoints: tape.adjoints,
      free,
      slopes,
      rates,
      shares: shares.fill(0),
      sds,
      pulls,
    };
    this.records = Int32Array.from(
      links.flatMap(({ parameter: { leaf, storage }, frame, form }) => [
        storage.address,
        Number(!frame && leaf.low === -Infinity && leaf.high === Infinity),
        tape.placeOf(leaf),
        ...[form?.[0], form?.[1], frame?.[0], frame?.[1]].map((formula) => (formula ? tape.placeOf(formula) : -1)),
      ]),
    );
    for (const [j, { coordinate }] of links.entries())
      if (coordinate.kind !== "identity") this.records[j * RECORD + IS_PLAIN] = 0;
    this.size = links.reduce(
      (total, { coordinate }, j) => total + (coordinate.kind === "identity" ? 4 : 24) + 8 * stages[j].length,
      4 * tape.registers.length,
    );
    this.inputs = Int32Array.from(
      symbolsOf(stages.flat()).flatMap((leaf) =>
        own.has(leaf) ? [] : [tape.placeOf(leaf), storageOf(leaf)?.address ?? 0],
      ),
    );
  }

  /** The location and the scale of a member that has a standard form. */
  locationOf(j: number, { registers }: Trace): number {
    return registers[this.records[j * RECORD + LOCATION]];
  }

  scaleOf(j: number, { registers }: Trace): number {
    return registers[this.records[j * RECORD + SCALE]];
  }

  /** Finds the point of the present values. It returns false if they have lost the digits for that. */
  read(values: Float64Array, sites: Sites, point: Float64Array): boolean {
    const { links, tape, records, trace } = this;
    const { registers, free, shares, sds, pulls } = trace;
    this.loadInputs(values);
    for (let j = 0, at = 0; j < links.length; j++, at += RECORD) {
      const x = values[records[at + ADDRESS]];
      tape.run(j);
      if (records[at + IS_PLAIN] === 1) free[j] = x;
      else {
        const { parameter, coordinate, frame } = links[j];
        if (frame)
          free[j] = coordinate.fromValue((x - registers[records[at + ANCHOR]]) / registers[records[at + WIDTH]]);
        else free[j] = parameter.storage.readIn(coordinate, values);
        if (!this.isResolved(j, x)) return false;
      }
      point[j] = free[j];
      if (records[at + SCALE] >= 0) {
        if (!this.standardise(j, sites, trace)) return false;
        if (shares[j] > 0) point[j] = (free[j] - registers[records[at + LOCATION]] - pulls[j]) / sds[j];
      }
      registers[records[at + OWN]] = x;
    }
    return true;
  }

  /** Moves the members to a point, and returns the log of the Jacobian. It is -Infinity where they would lose their digits. */
  write(values: Float64Array, sites: Sites, point: Float64Array): number {
    const { links, tape, records, trace } = this;
    const { registers, free, shares, sds, pulls } = trace;
    let logJacobian = 0;
    let product = 1;
    this.loadInputs(values);
    for (let j = 0, at = 0; j < links.length; j++, at += RECORD) {
      tape.run(j);
      free[j] = point[j];
      if (records[at + SCALE] >= 0) {
        if (!this.standardise(j, sites, trace)) return -Infinity;
        if (shares[j] > 0) free[j] = registers[records[at + LOCATION]] + pulls[j] + sds[j] * point[j];
        product *= sds[j];
      }
      if (records[at + IS_PLAIN] === 1) values[records[at + ADDRESS]] = free[j];
      else {
        const { parameter, coordinate, frame } = links[j];
        logJacobian += coordinate.logJacobian(free[j]);
        if (frame) {
          const width = registers[records[at + WIDTH]];
          product *= Math.abs(width);
          parameter.storage.write(values, registers[records[at + ANCHOR]] + width * coordinate.toValue(free[j]));
        } else parameter.storage.writeIn(coordinate, values, free[j]);
        if (!this.isResolved(j, values[records[at + ADDRESS]])) return -Infinity;
      }
      registers[records[at + OWN]] = values[records[at + ADDRESS]];
      if (product > 1e-25 && product < 1e25) continue;
      logJacobian += Math.log(product);
      product = 1;
    }
    return logJacobian + Math.log(product);
  }

  /** Turns the posterior's slopes by address into the gradient in the point, of the potential less the log of the Jacobian. */
  pullBack(values: Float64Array, sites: Sites, byAddress: Float64Array, gradient: Float64Array): void {
    const { trace } = this;
    const { slopes, sds } = trace;
    this.beginBack(values, byAddress);
    for (let j = slopes.length - 1; j >= 0; j--) {
      this.gather(j, trace);
      this.handOn(j, sites, trace);
      gradient[j] = slopes[j] * sds[j];
    }
  }

  /** The way back starts with this, and then takes each member from the last: `gather`, and `handOn`. */
  beginBack(values: Float64Array, byAddress: Float64Array): void {
    const { links, records } = this;
    const { registers, adjoints, slopes, rates } = this.trace;
    adjoints.fill(0);
    for (let j = 0, at = 0; j < links.length; j++, at += RECORD) {
      if (records[at + IS_PLAIN] === 1) {
        slopes[j] = byAddress[records[at + ADDRESS]];
        continue;
      }
      const {
        parameter: { storage },
        coordinate,
        frame,
      } = links[j];
      const width = frame ? registers[records[at + WIDTH]] : 1;
      const place = frame ? (storage.read(values) - registers[records[at + ANCHOR]]) / width : storage.read(values);
      if (frame) adjoints[records[at + OWN]] = storage.slopeIn(PLAIN, values, byAddress);
      slopes[j] = (frame ? 0 : storage.slopeIn(coordinate, values, byAddress)) - coordinate.logJacobianSlopeAt(place);
      rates[j] = width * coordinate.rateAt(place);
    }
  }

  /** Completes the slope in a free value, with the later members following it. */
  gather(j: number, { adjoints, slopes, rates }: Trace): void {
    slopes[j] += adjoints[this.records[j * RECORD + OWN]] * rates[j];
  }

  handOn(
    j: number,
    { starts, columns, weights }: Sites,
    { registers, adjoints, free, slopes, shares, pulls }: Trace,
  ): void {
    const { records } = this;
    const at = j * RECORD;
    const share = shares[j];
    if (records[at + WIDTH] >= 0) {
      const slope = adjoints[records[at + OWN]];
      const distance = registers[records[at + OWN]] - registers[records[at + ANCHOR]];
      adjoints[records[at + ANCHOR]] += slope;
      adjoints[records[at + WIDTH]] += (slope * distance - 1) / registers[records[at + WIDTH]];
    }
    if (share > 0) {
      const location = records[at + LOCATION];
      const scale = records[at + SCALE];
      const pulled = slopes[j] * (1 - share);
      adjoints[location] += slopes[j] * share;
      // The log of the sd grows by `share` with that of the scale, and the log of the pull by twice that.
      adjoints[scale] += (share * (slopes[j] * (free[j] - registers[location] + pulls[j]) - 1)) / registers[scale];
      for (let i = starts[j], end = starts[j + 1]; i < end; i++) slopes[columns[i]] += pulled * weights[i];
    }
    this.tape.runBackwards(j, registers, adjoints);
  }

  private loadInputs(values: Float64Array): void {
    const { inputs, tape } = this;
    for (let i = 0; i < inputs.length; i += 2) tape.registers[inputs[i]] = values[inputs[i + 1]];
  }

  /** Sets a member's share, sd and pull. It returns false if the scale is too small for the member to show. */
  standardise(j: number, { precisions, intercepts, starts, columns, weights }: Sites, trace: Trace): boolean {
    const { free, shares, sds, pulls } = trace;
    const location = this.locationOf(j, trace);
    const scale = this.scaleOf(j, trace);
    const share = 1 / (1 + scale * scale * precisions[j]);
    let mean = intercepts[j];
    for (let i = starts[j], end = starts[j + 1]; i < end; i++) mean += weights[i] * free[columns[i]];
    shares[j] = share;
    sds[j] = share > 0 ? scale * Math.sqrt(share) : 1;
    pulls[j] = (1 - share) * (mean - location);
    return scale > LEAST_SCALE && scale > LEAST_SHARE * Math.abs(location) && (share > 0 || precisions[j] === Infinity);
  }

  private isResolved(j: number, x: number): boolean {
    const { least, most, frame, coordinate } = this.links[j];
    if (!(this.trace.free[j] >= least && this.trace.free[j] <= most)) return false;
    if (!frame || coordinate.kind === "identity") return true;
    const anchor = this.tape.registers[this.records[j * RECORD + ANCHOR]];
    const width = this.tape.registers[this.records[j * RECORD + WIDTH]];
    const room = coordinate.kind === "log" ? (x - anchor) * width : Math.min(x - anchor, anchor + width - x);
    return room > LEAST_SHARE * Math.abs(x) + LEAST_SCALE;
  }
}

/** The sites that leave every member as it is, with room for so many weights. */
export function noSites(size: number, room = 0): Sites {
  const rows = { starts: new Int32Array(size + 1), columns: new Int32Array(room), weights: new Float64Array(room) };
  return { ...rows, precisions: new Float64Array(size).fill(Infinity), intercepts: new Float64Array(size) };
}
