// Sums out labels by variable elimination (Zhang and Poole, 1994), and draws them together. On a
// chain that is the forward algorithm and backward sampling. Equal parts of the computation are done once, so the equal
// histories of a capture study cost no more than one.

import type { Pulse } from "../../budget.ts";
import type { Gather } from "../../compile/program.ts";
import type { Random } from "../../random/random.ts";
import { LEAF_STRIDE, LeafStorage, SCRATCH_FIELD } from "../leaf.ts";
import type { TermTable } from "../term-table.ts";
import { LABEL_VALUES } from "../term-table.ts";
import { CircuitBuilder, SUM } from "./circuit.ts";
import type { LabelGroup } from "./groups.ts";
import { valueCountOf } from "./groups.ts";

/** The potential of some groups with their labels summed out. */
export class Elimination {
  /** The work of one evaluation. */
  size = 0;
  /** Whether the last evaluation met a term that was NaN. It was taken as impossible. */
  metUndefined = false;
  private readonly table: TermTable;
  private readonly passes: { readonly run: Gather; readonly table: Int32Array }[];
  /** Each entry is a node, its kind, the count of its inputs, and those. */
  private readonly code: Int32Array;
  private readonly potentials: Float64Array;
  /** For each group, in order, the node of its whole potential. */
  private readonly roots: Int32Array;
  /** For each label, last summed first: the counts of its values, its givens and its nodes; each given's address, least value and stride; and its nodes. */
  private readonly draws: Int32Array;
  private readonly storages: readonly LeafStorage[];
  private readonly weights = new Float64Array(LABEL_VALUES);

  constructor(table: TermTable, groups: readonly LabelGroup[], pulse: Pulse) {
    const builder = new CircuitBuilder(table, pulse);
    this.table = table;
    this.roots = Int32Array.from(groups, (group) => builder.eliminate(group));
    this.passes = Array.from(builder.terms.values(), ({ gatherer, rows }) => ({
      run: gatherer.routine(gatherer.sources.map(() => false)),
      table: Int32Array.from(rows),
    }));
    this.code = Int32Array.from(builder.code);
    this.potentials = new Float64Array(builder.nodes.size);
    this.size = builder.size + groups.length;
    const choices = builder.choices.toReversed();
    this.storages = choices.map(({ label }) => new LeafStorage(table.leaves[label], label, true));
    this.draws = Int32Array.from(
      choices.flatMap(({ labels: [own, ...givens], nodes }) => {
        let stride = valueCountOf(table, own);
        const places = givens.flatMap((label) => {
          stride *= valueCountOf(table, label);
          return [label * LEAF_STRIDE, table.leaves[label].low, stride / valueCountOf(table, label)];
        });
        return [valueCountOf(table, own), givens.length, nodes.length, ...places, ...nodes];
      }),
    );
  }

  at(values: Float64Array): number {
    const { potentials, code, roots } = this;
    potentials.fill(0);
    for (const { run, table } of this.passes) run(values, table, 0, table.length, potentials);
    this.metUndefined = false;
    for (let i = 0; i < potentials.length; i++) {
      if (potentials[i] > -Infinity) continue;
      potentials[i] = Infinity;
      this.metUndefined = true;
    }
    for (let at = 0; at < code.length; at += 3 + code[at + 2]) {
      const end = at + 3 + code[at + 2];
      let total = 0;
      if (code[at + 1] === SUM) for (let k = at + 3; k < end; k++) total += potentials[code[k]];
      else {
        const least = this.weigh(code, at + 3, end);
        for (let k = 0; k < code[at + 2]; k++) total += this.weights[k];
        total = least < Infinity ? least - Math.log(total) : least;
      }
      potentials[code[at]] = total;
    }
    let total = 0;
    for (let i = 0; i < roots.length; i++) total += potentials[roots[i]];
    return total;
  }

  /** The first group that the last evaluation found impossible, or -1. */
  impossibleGroup(): number {
    return this.roots.findIndex((root) => this.potentials[root] === Infinity);
  }

  /** Draws all labels, given the values of the last evaluation, which must have been finite. */
  draw(values: Float64Array, random: Random): void {
    const { draws, storages, weights } = this;
    for (let i = 0, at = 0; i < storages.length; i++) {
      const count = draws[at];
      const first = at + 3 + 3 * draws[at + 1];
      let from = first;
      for (let k = at + 3; k < first; k += 3) from += (values[draws[k]] - draws[k + 1]) * draws[k + 2];
      this.weigh(draws, from, from + count);
      let total = 0;
      for (let k = 0; k < count; k++) total += weights[k];
      let chosen = 0;
      // Rounding must not carry the search on to a last value that is impossible.
      for (let k = 0, mass = random.uniform() * total; k < count && mass >= 0; mass -= weights[k++])
        if (weights[k] > 0) chosen = k;
      storages[i].restore(values, values, this.table.wholeNumbers + (storages[i].low + chosen) * SCRATCH_FIELD);
      at = first + draws[at + 2];
    }
  }

  /** Writes the weights of some nodes relative to the heaviest, and returns the potential of that. */
  private weigh(nodes: Int32Array, from: number, to: number): number {
    const { potentials, weights } = this;
    let least = Infinity;
    for (let k = from; k < to; k++) if (potentials[nodes[k]] < least) least = potentials[nodes[k]];
    for (let k = from; k < to; k++)
      weights[k - from] = potentials[nodes[k]] === least ? 1 : Math.exp(least - potentials[nodes[k]]);
    return least;
  }
}
