import { Failure } from "../failure.ts";
import type { ChainFlags, SeriesFlags } from "../flags.ts";

export async function runLearn(_model: string, _path: string, _flags: ChainFlags & SeriesFlags): Promise<void> {
  throw new Failure("This build has no learn. Use milliner filter with --param.");
}
