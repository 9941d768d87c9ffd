// What a posterior of the suite consists of, and pieces that many share.
import { type Expr, type Model, type ModelBuilder, model, normal, type Operand } from "milliner";
import { mean, sampleStandardDeviation } from "simple-statistics";

/** The columns of an R data set. A factor is given by its codes, which count from 1, and a lone series is `x`. */
export type Table = Record<string, number[]>;

interface Description {
  /** Whether the coefficients' conditionals are Gaussian or of another closed family, whatever the scales' priors. */
  conjugate: boolean;
  /** The data set, as `package::name`. */
  source: string;
  /** Who collected or published the data. */
  credit: string;
  /** The quantities that both sides are judged on. `"u"` stands for all of `u[...]`. */
  record: string[];
}

export interface Posterior extends Description {
  /** The data as Stan reads them, with groups counted from 1, and Milliner's model of the same data. */
  prepare(table: Table): { data: object; model: Model<undefined> };
}

interface Definition<Data> extends Description {
  data(table: Table): Data;
  model(m: ModelBuilder, data: Data): void;
}

export function posterior<Data extends object>(definition: Definition<Data>): Posterior {
  const { data: dataOf, model: build, ...description } = definition;
  return {
    ...description,
    prepare(table) {
      const data = dataOf(table);
      return { data, model: model<undefined>((m) => build(m, data)) };
    },
  };
}

export const range = <T>(length: number, make: (i: number) => T): T[] => Array.from({ length }, (_, i) => make(i));

/** The number of a factor's levels. */
export const levels = (codes: readonly number[]): number => Math.max(...codes);

/** A factor's treatment contrasts: an indicator for each level but the first. */
export const contrasts = (codes: readonly number[]): number[][] =>
  range(levels(codes) - 1, (k) => codes.map((code) => Number(code === k + 2)));

export const product = (a: readonly number[], b: readonly number[]): number[] => a.map((x, i) => x * b[i]);

export function centred(column: number[]): number[] {
  const middle = mean(column);
  return column.map((x) => x - middle);
}

export function standardised(column: number[]): number[] {
  const sd = sampleStandardDeviation(column);
  return centred(column).map((x) => x / sd);
}

export const rowsOf = (columns: readonly number[][]): number[][] =>
  columns[0].map((_, i) => columns.map((column) => column[i]));

export interface Design {
  N: number;
  K: number;
  X: number[][];
}

/** The N × K matrix of some predictors, each centred as brms and rstanarm do. It has no intercept. */
export function design(columns: readonly number[][]): Design {
  return { N: columns[0].length, K: columns.length, X: rowsOf(columns.map(centred)) };
}

/** The effects `name[0]`, `name[1]`, ... of some groups, which are normal about zero. */
export const effects = (m: ModelBuilder, name: string, count: number, sd: Operand): Expr[] =>
  m.params(name, count, normal(0, sd));
