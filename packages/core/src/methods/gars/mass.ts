import { prepare } from "../../density/prepared.ts";
import { logIntegral } from "../../envelope/integral.ts";
import type { Target } from "../../targets/target.ts";
import { Gars } from "./gars.ts";

/** The log of the integral or the sum of a formula target, to about 1e-9. */
export function logMassOf(target: Target): number {
  const prepared = prepare(target);
  const { density, load } = prepared.instantiate();
  const offset = load(Float64Array.from(prepared.parameters, (leaf) => leaf.value));
  const method = new Gars(density);
  method.start();
  return logIntegral(method) - offset;
}
