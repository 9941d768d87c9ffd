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
