// Writes the sum over labels as a circuit. Each node is a term, a sum of nodes, or their soft minimum. Equal nodes are one.

import type { Pulse } from "../../budget.ts";
import type { Gatherer } from "../contributions.ts";
import { gatherer } from "../contributions.ts";
import { rowFormulaOf } from "../evaluation.ts";
import { LEAF_STRIDE, SCRATCH_FIELD } from "../leaf.ts";
import type { TermTable } from "../term-table.ts";
import { sizeOf } from "../term-table.ts";
import type { LabelGroup, LabelledRow } from "./groups.ts";
import { valueCountOf } from "./groups.ts";

export const [SUM, SOFT_MINIMUM] = [0, 1];

/** A table of nodes, with one for each combination of some labels. The first label changes fastest. */
interface Factor {
  readonly labels: readonly number[];
  readonly nodes: readonly number[];
}

/** A label's potentials given the labels that are summed after it. */
interface LabelChoice extends Factor {
  readonly label: number;
}

export class CircuitBuilder {
  /** By a text that is equal for equal nodes. */
  readonly nodes = new Map<string, number>();
  readonly terms = new Map<number, { gatherer: Gatherer; rows: number[] }>();
  readonly code: number[] = [];
  readonly choices: LabelChoice[] = [];
  size = 0;
  private readonly table: TermTable;
  private readonly pulse: Pulse;

  constructor(table: TermTable, pulse: Pulse) {
    this.table = table;
    this.pulse = pulse;
  }

  /** Returns the node of the group's potential. */
  eliminate({ labels, rows }: LabelGroup): number {
    const ranks = new Map(labels.map((label, rank) => [label, rank]));
    const byRank = (a: number, b: number): number => (ranks.get(a) ?? 0) - (ranks.get(b) ?? 0);
    // Each factor waits with the first of its labels to be summed. Those with none are last.
    const buckets = Array.from({ length: labels.length + 1 }, (): Factor[] => []);
    const place = (factor: Factor): void => {
      buckets[ranks.get(factor.labels[0]) ?? labels.length].push(factor);
    };
    for (const row of rows) place(this.factorOf(row.labels.toSorted(byRank), (chosen) => this.term(row, chosen)));
    for (const [rank, label] of labels.entries()) {
      const factors = buckets[rank];
      const scope = [...new Set([label, ...factors.flatMap((factor) => factor.labels)])].sort(byRank);
      const { nodes } = this.factorOf(scope, (chosen) =>
        this.combine(
          SUM,
          factors.map((factor) => this.entryOf(factor, chosen)),
        ),
      );
      const count = valueCountOf(this.table, label);
      this.choices.push({ label, labels: scope, nodes });
      const summed = Array.from({ length: nodes.length / count }, (_, i) =>
        this.combine(SOFT_MINIMUM, nodes.slice(i * count, (i + 1) * count)),
      );
      place({ labels: scope.slice(1), nodes: summed });
    }
    return this.combine(
      SUM,
      buckets[labels.length].map(({ nodes }) => nodes[0]),
    );
  }

  /** `nodeAt` gets each label's place among its values. */
  private factorOf(labels: readonly number[], nodeAt: (chosen: ReadonlyMap<number, number>) => number): Factor {
    const counts = labels.map((label) => valueCountOf(this.table, label));
    const chosen = new Map<number, number>();
    const nodes = Array.from({ length: counts.reduce((a, b) => a * b, 1) }, (_, entry) => {
      for (let k = 0, rest = entry; k < labels.length; rest = Math.floor(rest / counts[k++]))
        chosen.set(labels[k], rest % counts[k]);
      return nodeAt(chosen);
    });
    this.pulse();
    return { labels, nodes };
  }

  private entryOf({ labels, nodes }: Factor, chosen: ReadonlyMap<number, number>): number {
    return nodes[
      labels.reduceRight((entry, label) => entry * valueCountOf(this.table, label) + (chosen.get(label) ?? 0), 0)
    ];
  }

  /** A row, with constant records in the places of its labels. */
  private term({ shape: index, row }: LabelledRow, chosen: ReadonlyMap<number, number>): number {
    const { shapes, leaves, wholeNumbers } = this.table;
    const shape = shapes[index];
    const addresses = Array.from(
      shape.addresses.subarray(row * shape.slots.length, (row + 1) * shape.slots.length),
      (address, j) => {
        const place = j < shape.leafCount ? chosen.get(address / LEAF_STRIDE) : undefined;
        return place === undefined
          ? address
          : wholeNumbers + (leaves[address / LEAF_STRIDE].low + place) * SCRATCH_FIELD;
      },
    );
    return this.node(`${index}:${addresses.join()}`, (node) => {
      if (!this.terms.has(index)) {
        const formula = rowFormulaOf(shape);
        this.terms.set(index, { gatherer: gatherer([[0, formula.formula]], 1, formula) as Gatherer, rows: [] });
      }
      const terms = this.terms.get(index);
      terms?.rows.push(node, ...terms.gatherer.sources.map(([slot, field]) => addresses[slot] + field));
      this.size += sizeOf(shape);
    });
  }

  private combine(kind: number, inputs: readonly number[]): number {
    if (inputs.length === 1) return inputs[0];
    return this.node(`${kind} ${inputs.join()}`, (node) => {
      this.code.push(node, kind, inputs.length);
      for (const input of inputs) this.code.push(input);
      this.size += inputs.length * (kind === SUM ? 2 : 10);
    });
  }

  private node(key: string, define: (node: number) => void): number {
    if (!this.nodes.has(key)) {
      define(this.nodes.size);
      this.nodes.set(key, this.nodes.size);
    }
    return this.nodes.get(key) as number;
  }
}
