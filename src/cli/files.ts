import {
  accessSync,
  closeSync,
  constants,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { Failure } from "./failure.ts";

const REMEDIES: Readonly<Record<string, string>> = {
  EEXIST: "A file of that name is in the way. Name another folder.",
  ENOTDIR: "A file is in the way. Name another folder.",
  EISDIR: "A folder of that name is in the way. Move it, or name another folder.",
  ENOSPC: "The disk is full. Free some space, or name another folder.",
};

/** A system error in words. Other errors pass unchanged. */
export function cannotWrite(path: string, error: unknown): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!syscall || !code) return error;
  const remedy = REMEDIES[code] ?? "Check its permissions, and that no program has it open.";
  return new Failure(`Cannot write ${path} (${code}). ${remedy}`, { cause: error });
}

export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.W_OK);
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** A reader finds the old file or the whole new one, even if the process or the machine stops half way. */
export function writeAtomically(path: string, chunks: Iterable<string>): void {
  const temporary = join(dirname(path), `.${basename(path)}.${process.pid}.tmp`);
  try {
    rmSync(temporary, { force: true });
    const file = openSync(temporary, "wx");
    try {
      for (const chunk of chunks) writeFileSync(file, chunk);
      fsyncSync(file);
    } finally {
      closeSync(file);
    }
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw cannotWrite(path, error);
  }
}
