import { type Pulse, TableEvaluator } from "@milliner/core";
import type { UpdateRule } from "../kernels/kernel.ts";
import type { ChosenUpdate } from "../kernels/rules.ts";
import { chooseUpdates } from "../kernels/rules.ts";
import { jointOf } from "../model/builder.ts";
import type { ModelBuilder } from "../model/model.ts";
import { Recorder } from "../model/recorder.ts";
import type { GibbsMethod } from "../posterior/analysis.ts";
import { ModelAnalysis } from "../posterior/analysis.ts";

/** A joint model with its updates chosen. All chains of a thread share it. */
export class CompiledModel extends ModelAnalysis {
  readonly updates: readonly ChosenUpdate[];
  readonly recorder: Recorder;
  private readonly build: (m: ModelBuilder) => unknown;
  private asWritten: TableEvaluator | undefined;

  constructor(
    build: (m: ModelBuilder) => unknown,
    method: GibbsMethod,
    pulse: Pulse,
    rules?: readonly UpdateRule[],
    record?: readonly string[],
  ) {
    const isAuto = method === "auto";
    super(jointOf(build, { allowsRecursion: isAuto, condenses: isAuto }, pulse, record), method, pulse);
    this.build = build;
    this.recorder = new Recorder(this.joint, this.storageOf);
    this.updates = chooseUpdates(this, rules);
  }

  /** The log of the joint density. It first brings the intermediates up to date. */
  logDensity(values: Float64Array): number {
    this.evaluator.recursion.run(values);
    return -this.evaluator.potential(values);
  }

  /** The same with every term by itself, as some saved runs have it. On nearly collinear data its rounding differs. */
  logDensityAsWritten(values: Float64Array): number {
    this.asWritten ??= new TableEvaluator(
      jointOf(this.build, { allowsRecursion: this.method === "auto" }, this.pulse).table,
      this.pulse,
    );
    const { table, recursion } = this.asWritten;
    const own = table.values.slice();
    own.set(values.subarray(0, table.wholeNumbers));
    recursion.run(own);
    return -this.asWritten.potential(own);
  }
}
