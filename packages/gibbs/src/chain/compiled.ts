import { type Pulse, TableEvaluator } from "@milliner/core";
import type { UpdateRule } from "../kernels/kernel.ts";
import type { ChosenUpdate } from "../kernels/rules.ts";
import { chooseUpdates } from "../kernels/rules.ts";
import { jointOf } from "../model/builder.ts";
import type { ModelBuilder } from "../model/model.ts";
import { Recorder } from "../model/recorder.ts";
import type { GibbsMethod } from "../posterior/analysis.ts";
import { ModelAnalysis } from "../posterior/analysis.ts";
import type { FactorKind } from "../posterior/factor.ts";

/** A joint model with its updates chosen. All chains of a thread share it. */
export class CompiledModel extends ModelAnalysis {
  readonly updates: readonly ChosenUpdate[];
  readonly recorder: Recorder;
  /** Whether some coefficients have only costly updates of their own. */
  readonly needsOptimiser: boolean;
  private readonly build: (m: ModelBuilder) => unknown;
  private asWritten: TableEvaluator | undefined;

  constructor(
    build: (m: ModelBuilder) => unknown,
    method: GibbsMethod,
    pulse: Pulse,
    rules?: readonly UpdateRule[],
    record?: readonly string[],
    kinds?: readonly FactorKind[],
  ) {
    const isAuto = method === "auto";
    super(jointOf(build, { allowsRecursion: isAuto, condenses: isAuto }, pulse, record), method, pulse, kinds);
    this.build = build;
    this.recorder = new Recorder(this.joint, this.storageOf);
    this.updates = chooseUpdates(this, rules);
    const standing = new Set(this.updates.flatMap(({ isStandby, parameters }) => (isStandby ? parameters : [])));
    this.needsOptimiser = standing.size > 0 && this.roles.coefficients.some((each) => standing.has(each));
  }

  /** The log density with every term by itself, as some saved runs have it. On nearly collinear data its rounding differs. */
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
