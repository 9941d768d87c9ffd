import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { MillinerError } from "@milliner/core";
import * as library from "../index.ts";
import { pathOf } from "./job.ts";

/** Loads a user's TypeScript or JavaScript file from any folder. Its imports of "milliner" get this copy of the library. */
export async function loadModule(file: string | URL): Promise<Record<string, unknown>> {
  const path = pathOf(file);
  if (!existsSync(path))
    throw new MillinerError("INVALID_ARGUMENT", `There is no model file at ${path}. Check its name and folder.`);
  const { createJiti } = await import("jiti");
  const virtualModules = { milliner: library, "milliner/node": await import("./index.ts") };
  // With interopDefault, every call into the library would go through a proxy.
  const jiti = createJiti(path, { interopDefault: false, moduleCache: false, fsCache: false, virtualModules });
  // Node itself would load a JavaScript file, and look for another copy of the library.
  const options = { filename: path, async: true, forceTranspile: true };
  return (await jiti.evalModule(await readFile(path, "utf8"), options)) as Record<string, unknown>;
}
