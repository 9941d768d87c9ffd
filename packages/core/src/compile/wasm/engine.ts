/** The little of the WebAssembly global that is needed: the packages are checked without the DOM's types. */
interface Engine {
  readonly Memory: new (limits: { initial: number; maximum: number }) => Memory;
  readonly Module: new (bytes: Uint8Array) => object;
  readonly Instance: new (module: object, imports: object) => { readonly exports: Record<string, unknown> };
}

export interface Memory {
  readonly buffer: ArrayBuffer;
}

export function engine(): Engine | undefined {
  return (globalThis as { WebAssembly?: unknown }).WebAssembly as Engine | undefined;
}

/** Nothing if there is no WebAssembly, or no address space for a memory. */
export function allocate(pages: number): Memory | undefined {
  const host = engine();
  try {
    return host && new host.Memory({ initial: pages, maximum: pages });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** A module with one SIMD instruction. It is spelt out, so that a bug in the encoder cannot pass for a missing feature. */
const PROBE: readonly number[] = [
  0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0, 10, 9, 1, 7, 0, 65, 0, 253, 17, 26, 11,
];

/** Some browsers refuse to compile more bytes than this on the main thread, with a RangeError. */
const ALWAYS_SYNCHRONOUS = 4096;

/** A Content-Security-Policy and a lack of SIMD raise the same error as a malformed module does. */
function compilesSimd(host: Engine): boolean {
  try {
    new host.Module(Uint8Array.from(PROBE));
    return true;
  } catch {
    return false;
  }
}

/** The module's exported function, or nothing if the host will not run it. A malformed module throws. */
export function instantiate<T>(bytes: Uint8Array, imports: object): T | undefined {
  const host = engine();
  if (!host) return undefined;
  try {
    return new host.Instance(new host.Module(bytes), { host: imports }).exports.run as T;
  } catch (error) {
    if ((error instanceof RangeError && bytes.length > ALWAYS_SYNCHRONOUS) || !compilesSimd(host)) return undefined;
    throw error;
  }
}
