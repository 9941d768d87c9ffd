#!/usr/bin/env node
import { CommanderError } from "commander";
import { describeFailure } from "./failure.ts";
import { UsageError } from "./flags.ts";
import { createProgram } from "./program.ts";
import { guardStreams, reserveStandardOutput, say } from "./streams.ts";

guardStreams();
try {
  await createProgram().hook("preAction", reserveStandardOutput).parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    say(`error: ${describeFailure(error)}`);
    if (process.argv.includes("--debug")) console.error(error);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
