import type { Expr } from "./expr.ts";
import {
  abs,
  add,
  div,
  log,
  log1p,
  logAddExp,
  logGammaRatio,
  max,
  min,
  mul,
  neg,
  pow,
  select,
  sub,
  wall,
} from "./functions.ts";
import type { OperationName } from "./operations.ts";

/** The operations whose constructors fold special cases. */
export const FOLDING: Partial<Record<OperationName, (...args: Expr[]) => Expr>> = {
  abs,
  add,
  div,
  log,
  log1p,
  logAddExp,
  logGammaRatio,
  max,
  min,
  mul,
  neg,
  power: pow,
  select,
  sub,
  wall,
};
