// ndarray generates the code of its classes, which a Content-Security-Policy may forbid. A plain class then stands in.
import { generateOr } from "@milliner/core";
import ndarray, { type NdArray } from "ndarray";

class PlainArray implements NdArray<Float64Array> {
  readonly dtype = "float64";
  data: Float64Array;
  shape: number[];
  stride: number[];
  offset: number;

  constructor(data: Float64Array, shape: number[], stride: number[], offset: number) {
    this.data = data;
    this.shape = shape;
    this.stride = stride;
    this.offset = offset;
  }

  get dimension(): number {
    return this.shape.length;
  }

  get size(): number {
    return this.shape.reduce((a, b) => a * b, 1);
  }

  get order(): number[] {
    return [...this.shape.keys()].sort((a, b) => Math.abs(this.stride[a]) - Math.abs(this.stride[b]));
  }

  get T(): PlainArray {
    return this.transpose(...[...this.shape.keys()].reverse());
  }

  index(...places: number[]): number {
    return this.stride.reduce((at, step, k) => at + step * places[k], this.offset);
  }

  get(...places: number[]): number {
    return this.data[this.index(...places)];
  }

  set(...placesAndValue: number[]): number {
    this.data[this.index(...placesAndValue)] = placesAndValue[this.dimension];
    return placesAndValue[this.dimension];
  }

  lo(...starts: number[]): PlainArray {
    const skipped = this.shape.map((_, k) => (isGiven(starts[k]) ? starts[k] : 0));
    return new PlainArray(
      this.data,
      this.shape.map((length, k) => length - skipped[k]),
      this.stride,
      this.index(...skipped),
    );
  }

  hi(...lengths: number[]): PlainArray {
    return new PlainArray(
      this.data,
      this.shape.map((length, k) => (isGiven(lengths[k]) ? lengths[k] : length)),
      this.stride,
      this.offset,
    );
  }

  step(...given: number[]): PlainArray {
    const { data, shape, stride } = this;
    const steps = shape.map((_, k) => given[k] ?? 1);
    const first = this.index(...shape.map((length, k) => (steps[k] < 0 ? length - 1 : 0)));
    return new PlainArray(
      data,
      shape.map((length, k) => Math.ceil(length / Math.abs(steps[k]))),
      stride.map((each, k) => each * steps[k]),
      first,
    );
  }

  transpose(...axes: number[]): PlainArray {
    const [shape, stride] = [this.shape, this.stride].map((list) => list.map((_, k) => list[axes[k] ?? k]));
    return new PlainArray(this.data, shape, stride, this.offset);
  }

  pick(...places: (number | null)[]): PlainArray {
    const [shape, stride] = [this.shape, this.stride].map((list) => list.filter((_, k) => !isGiven(places[k])));
    return new PlainArray(
      this.data,
      shape,
      stride,
      this.index(...this.shape.map((_, k) => Math.max(places[k] ?? 0, 0))),
    );
  }
}

const isGiven = (place: number | null | undefined): boolean => typeof place === "number" && place >= 0;

/** By default the last index changes fastest. */
export function arrayOf(
  data: Float64Array,
  shape: number[],
  stride: number[] = shape.map((_, k) => shape.slice(k + 1).reduce((a, b) => a * b, 1)),
): NdArray<Float64Array> {
  return generateOr(
    () => ndarray(data, shape, stride),
    () => new PlainArray(data, shape, stride, 0),
  );
}
