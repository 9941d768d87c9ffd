import type { Expr } from "../expression/expr.ts";
import { hasOpaque } from "../expression/walk.ts";
import type { BatchProgram, RunBatch } from "./batch-program.ts";
import type { Place } from "./wasm/flow.ts";
import { compileVectors } from "./wasm/module.ts";
import { addressOf, COLUMNS, OUTPUTS, type Region, SCALARS, SUMS, UNIFORMS } from "./wasm/scratch.ts";

/** Formulas or symbols, each with its slot in a region. */
export function slotsOf(region: Region, nodes: readonly Expr[]): [address: number, node: Expr][] {
  return nodes.map((node, k) => [addressOf(region, k), node]);
}

export function placesOf(region: Region, symbols: readonly Expr[], stride: number): [Expr, Place][] {
  return slotsOf(region, symbols).map(([address, symbol]) => [symbol, { address, stride }]);
}

/** Nothing if the program is too wide for the scratch memory, or WebAssembly cannot run it. */
export function vectorizeBatch({
  scalars,
  columns,
  uniforms = [],
  outputs,
  sums = [],
}: BatchProgram): RunBatch | undefined {
  const needs: [Region, readonly Expr[]][] = [
    [SCALARS, scalars],
    [COLUMNS, columns],
    [UNIFORMS, uniforms],
    [OUTPUTS, outputs],
    [SUMS, sums],
  ];
  if (hasOpaque([...outputs, ...sums])) return undefined;
  if (needs.some(([region, nodes]) => nodes.length > region.length)) return undefined;
  const places = [placesOf(SCALARS, scalars, 0), placesOf(COLUMNS, columns, 8), placesOf(UNIFORMS, uniforms, 8)];
  const symbols = new Map(places.flat());
  return compileVectors({ symbols, outputs: slotsOf(OUTPUTS, outputs), sums: slotsOf(SUMS, sums) });
}
