import { MillinerError, show } from "@milliner/core";
import type { Run } from "./run.ts";

// Both exist in Node and in browsers.
declare function btoa(binary: string): string;
declare function atob(encoded: string): string;

const FORMAT = "milliner-fit";
const VERSION = 1;
/** Numbers are encoded in chunks of this many, which keeps every string short. */
const CHUNK = 3072;

/** A fit as plain data, which `JSON.stringify` can store. Every later release opens it. */
export interface SavedFit {
  /** Always `"milliner-fit"`. */
  readonly format: string;
  /** The version of the format. */
  readonly version: number;
}

/** Numbers are little-endian doubles in base 64, so that none is rounded and infinities survive. */
type Encoded = string[];

interface Stored extends SavedFit, Omit<Run, "records"> {
  readonly chains: { draws: Encoded; state?: Record<string, Encoded> }[];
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

export function saveRun({ names, plan, settings, records }: Run): SavedFit {
  const chains = records.map(({ draws, state }) => ({
    draws: encode(draws),
    ...(state && { state: mapValues(state, encode) }),
  }));
  const stored: Stored = {
    format: FORMAT,
    version: VERSION,
    names: [...names],
    plan: [...plan],
    settings: { ...settings },
    chains,
  };
  return stored;
}

export function damagedSave(cause?: unknown): MillinerError {
  return new MillinerError(
    "INVALID_SAVE",
    "The saved fit is damaged or incomplete. Use the whole of what save() returned.",
    { cause },
  );
}

export function openRun(saved: SavedFit | string): Run {
  try {
    const { format, version, names, plan, settings, chains } = (
      typeof saved === "string" ? JSON.parse(saved) : (saved ?? {})
    ) as Stored;
    if (format !== FORMAT)
      throw new MillinerError("INVALID_SAVE", `Expected what a fit's save() returned, but got ${show(saved)}.`);
    if (version !== VERSION) {
      throw new MillinerError(
        "INVALID_SAVE",
        `The saved fit has format version ${show(version)}, and this release knows ${VERSION}. Upgrade Milliner.`,
      );
    }
    const records = chains.map(({ draws, state }) => ({
      draws: decode(draws),
      state: state && mapValues(state, decode),
    }));
    const isWhole = records.every(({ draws }) => draws.length % names.length === 0 && draws.every(Number.isFinite));
    if (!isWhole || records.length !== settings.chains || plan.length !== names.length) throw damagedSave();
    return { names, plan, settings, records };
  } catch (error) {
    throw error instanceof MillinerError ? error : damagedSave(error);
  }
}
