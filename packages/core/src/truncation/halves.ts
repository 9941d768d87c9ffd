import type { Operand } from "../expression/expr.ts";
import { asOperand } from "../targets/arguments.ts";
import { cauchy, normal } from "../targets/continuous.ts";
import type { Law, Target } from "../targets/target.ts";
import { Truncation, truncate } from "./truncate.ts";

function half(name: string, whole: Target): Target {
  const { law } = whole.definition;
  const draw: Law["draw"] = (random, values, at) => Math.abs(law?.draw?.(random, values, at) ?? Number.NaN);
  return new Truncation(
    { ...truncate(whole, 0, Infinity).definition, name, law: { args: law?.args ?? [], draw } },
    whole.definition,
    [],
  );
}

/** The size of a `normal(0, sd)`. */
export function halfNormal(sd: Operand): Target {
  return half("halfNormal", normal(0, asOperand(sd, "The sd of halfNormal")));
}

/** The size of a `cauchy(0, scale)`. */
export function halfCauchy(scale: Operand): Target {
  return half("halfCauchy", cauchy(0, asOperand(scale, "The scale of halfCauchy")));
}
