import { type LoadedDensity, type PreparedTarget, prepare } from "../density/prepared.ts";
import { Drawer } from "../envelope/drawer.ts";
import { BulkTable } from "../envelope/table.ts";
import { checkCount } from "../options.ts";
import { Random, type RandomOptions, seedOf } from "../random/random.ts";
import type { Target } from "../targets/target.ts";
import { Gars } from "./gars.ts";

export type MethodName = "gars";
export type SamplerOptions = RandomOptions;
export interface SamplerStats {
  readonly method: MethodName;
}

/** The table for bulk draws is built once a density has given this many. */
const BULK_AFTER = 4000;

export class Sampler {
  private readonly method: Gars;
  private readonly drawer: Drawer;
  private readonly random: Random;
  private table: BulkTable | undefined;
  private drawn = 0;

  constructor(prepared: PreparedTarget, options: SamplerOptions) {
    const loaded: LoadedDensity = prepared.instantiate();
    loaded.load(Float64Array.from(prepared.parameters, (leaf) => leaf.value));
    this.random = new Random(seedOf(options), "sampler", options.random);
    this.drawer = new Drawer(this.random);
    this.method = new Gars(loaded.density);
    this.method.start();
  }

  sample(count: number): Float64Array {
    const out = new Float64Array(checkCount("The number of draws", count, 0, 2 ** 30));
    let i = 0;
    for (; i < count && this.drawn < BULK_AFTER; i++, this.drawn++) out[i] = this.drawer.draw(this.method);
    if (i < count) {
      this.table ??= new BulkTable(this.method, this.drawer, this.random);
      this.table.fill(out, i, count);
    }
    return out;
  }
}

export function sampler(target: Target, options: SamplerOptions = {}): Sampler {
  return new Sampler(prepare(target), options);
}
