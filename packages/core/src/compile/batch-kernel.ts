import { compileKernel } from "./compile.ts";
import type { Kernel, Program } from "./program.ts";

/** The same as `compileKernel`, up to rounding. */
export function compileKernelWithSimd(program: Program): Kernel {
  return compileKernel(program);
}
