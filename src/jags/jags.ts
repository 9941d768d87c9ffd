import { MillinerError, show, Tokens } from "@milliner/core";
import type { Model, Nested } from "@milliner/gibbs";
import { model } from "@milliner/gibbs";
import { build } from "./build.ts";
import { parseProgram } from "./parser.ts";
import { placeIn } from "./values.ts";

/** Numbers and nested arrays by name, with `null` for NA and the first index outermost. The rows of a table serve too. */
export type JagsData = Readonly<Record<string, Nested>> | readonly object[];

/**
 * A model for `gibbs`, from its text in the language of JAGS. The text is only read, and never run as code. `file` is for messages.
 *
 * @example
 * ```ts
 * const mean = jags("model { for (i in 1:N) { y[i] ~ dnorm(mu, 1) }  mu ~ dnorm(0, 0.01) }");
 * gibbs(mean, { N: 3, y: [1.2, 0.7, 1.9] }).summary().mu;
 * ```
 */
export function jags(text: string, file?: string): Model<JagsData | undefined> {
  if (typeof text !== "string")
    throw new MillinerError("INVALID_ARGUMENT", `jags takes the text of a model, not ${show(text)}.`);
  const place = (line: number): string => placeIn(file, line);
  const program = parseProgram(
    new Tokens(text, (problem, line) => new MillinerError("INVALID_MODEL", `${place(line)}: ${problem}.`)),
  );
  return model((m, data) => build(program, place, m, data));
}
