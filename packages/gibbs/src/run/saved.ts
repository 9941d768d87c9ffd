import { MillinerError, show } from "@milliner/core";
import type { ChainState, Findings } from "./engine.ts";
import { damagedSave, NO_FINDINGS } from "./engine.ts";
import type { ChainRecord } from "./lane.ts";
import type { Run } from "./run.ts";
import type { SavedFit } from "./settings.ts";

// Both exist in Node and in browsers.
declare function btoa(binary: string): string;
declare function atob(encoded: string): string;

const FORMAT = "milliner-fit";
const VERSION = 3;
/** Numbers are encoded in chunks of this many, which keeps every string short. */
const CHUNK = 3072;

/** Numbers are little-endian doubles in base 64, so that none is rounded and infinities survive. */
type Encoded = string[];

interface Stored extends SavedFit, Omit<Run, "records" | "summaries"> {
  readonly chains: { draws: Encoded; divergent?: number[]; state?: Record<string, Encoded>; findings?: Findings }[];
}

function encode(numbers: Float64Array): Encoded {
  return Array.from({ length: Math.ceil(numbers.length / CHUNK) }, (_, k) => {
    const chunk = numbers.subarray(k * CHUNK, (k + 1) * CHUNK);
    const view = new DataView(new ArrayBuffer(8 * chunk.length));
    // NaN has many bit patterns, and equal runs should give equal text.
    for (let i = 0; i < chunk.length; i++) {
      if (Number.isNaN(chunk[i])) view.setUint16(8 * i + 6, 0x7ff8, true);
      else view.setFloat64(8 * i, chunk[i], true);
    }
    return btoa(Reflect.apply(String.fromCharCode, undefined, new Uint8Array(view.buffer)));
  });
}

function decode(chunks: Encoded): Float64Array {
  const binaries = chunks.map((chunk) => atob(chunk));
  const bytes = new Uint8Array(binaries.reduce((total, binary) => total + binary.length, 0));
  let at = 0;
  for (const binary of binaries) for (let i = 0; i < binary.length; i++) bytes[at++] = binary.charCodeAt(i);
  const [view, numbers] = [new DataView(bytes.buffer), new Float64Array(bytes.buffer)];
  for (let i = 0; i < numbers.length; i++) numbers[i] = view.getFloat64(8 * i, true);
  return numbers;
}

function mapValues<A, B>(record: Record<string, A>, change: (value: A) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));
}

export function saveRun({ names, plan, settings, reached, records }: Run): SavedFit {
  const chains = records.map(({ draws, divergent = [], state, findings }) => ({
    draws: encode(draws),
    divergent: [...divergent],
    ...(state && { state: mapValues(state, encode), findings }),
  }));
  const stored: Stored = {
    format: FORMAT,
    version: VERSION,
    names: [...names],
    plan: [...plan],
    settings: { ...settings },
    ...(reached && { reached }),
    chains,
  };
  return stored;
}

/**
 * Version 1 kept the first cuts and the cached hats of a chain in arrays by position. They only save time, and are learnt
 * again. Its `blocks` are the state of the rule for directions, without the key and the length.
 */
function upToDate(state: ChainState, version: number): ChainState {
  if (version > 1) return state;
  const { blocks, guesses: _, extras: _moves, cells: _hats, inUse: _exact, ...kept } = state;
  if (!blocks) return kept;
  return { ...kept, "kernels:directions": Float64Array.from([0, blocks.length + 1, blocks.length, ...blocks]) };
}

/** Before version 3 only the plan said which names these are. */
function withComputed(findings: Findings, { names, plan }: Pick<Run, "names" | "plan">): Findings {
  return { computed: names.filter((_, i) => ["derived", "predictive"].includes(plan[i])), ...findings };
}

function copyOf({ sliced, hamiltonian, computed, locked, warnings }: Findings): Findings {
  return {
    sliced: [...sliced],
    ...(hamiltonian && { hamiltonian: [...hamiltonian] }),
    ...(computed && { computed: [...computed] }),
    locked: [...locked],
    warnings: [...warnings],
  };
}

function isWholeRecord({ draws, divergent = [] }: ChainRecord, width: number): boolean {
  const isInPlace = (draw: number, i: number): boolean =>
    Number.isInteger(draw) && draw > (divergent[i - 1] ?? -1) && draw * width < draws.length;
  return draws.length % (width || Infinity) === 0 && !draws.some(Number.isNaN) && divergent.every(isInPlace);
}

export function openRun(saved: SavedFit | string): Run {
  try {
    const { format, version, names, plan, settings, reached, chains } = (
      typeof saved === "string" ? JSON.parse(saved) : (saved ?? {})
    ) as Stored;
    if (format !== FORMAT)
      throw new MillinerError("INVALID_SAVE", `Expected what a fit's save() returned, but got ${show(saved)}.`);
    if (!Number.isInteger(version) || version < 1 || version > VERSION) {
      throw new MillinerError(
        "INVALID_SAVE",
        `The saved fit has format version ${show(version)}, and this release knows up to ${VERSION}. Upgrade Milliner.`,
      );
    }
    const records = chains.map(({ draws, divergent = [], state, findings = NO_FINDINGS }) => ({
      draws: decode(draws),
      divergent: [...divergent],
      state: state && upToDate(mapValues(state, decode), version),
      findings: copyOf(version < 3 ? withComputed(findings, { names, plan }) : findings),
    }));
    const isWhole = records.every((record) => isWholeRecord(record, names.length));
    if (!isWhole || records.length !== settings.chains || plan.length !== names.length) throw damagedSave();
    if (reached && records.some(({ draws, state }) => !state || draws.length !== records[0].draws.length))
      throw damagedSave();
    return { names, plan, settings, records, reached: reached === true };
  } catch (error) {
    throw error instanceof MillinerError ? error : damagedSave(error);
  }
}
