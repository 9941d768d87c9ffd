// Hands the stochastic nodes of a model to Milliner.

import type { Operand, Syntax } from "@milliner/core";
import {
  confined,
  constant,
  type Expr,
  lessThan,
  MillinerError,
  type Multivariate,
  opaque,
  select,
  show,
  sub,
  sum,
  symbolsOf,
  Target,
  truncate,
  wall,
  wallsOf,
} from "@milliner/core";
import { type Declarations, declareSeveral } from "@milliner/gibbs";
import { distributionOf } from "./distributions.ts";
import type { Declare, Graph } from "./graph.ts";
import type { Reference } from "./parser.ts";
import type { Hide } from "./scalars.ts";
import type { Value } from "./values.ts";
import {
  arrayValue,
  checkArity,
  combinations,
  dimsOf,
  elementwise,
  formulaOf,
  invalid,
  isScalar,
  itemsOf,
  numbersOf,
  plain,
  scalarOf,
} from "./values.ts";
import type { ModelNode, Variable } from "./variable.ts";

/** Functions that JAGS writes as distributions, so that their values can be data. */
const OBSERVABLE = ["dinterval", "dround", "dsum", "sum"];

/** Distributions whose values may be arrays. */
const OF_SEVERAL = ["ddirch", "ddirich", "dmnorm", "dmnorm.vcov", "dmt", "dmulti", "dwish", "dsum"];

type Call = Extract<Syntax, { kind: "call" }>;

const isLoneScalar = ({ whole }: Variable): boolean =>
  whole?.relation.isStochastic === true && !OF_SEVERAL.includes((whole.relation.right as Call).name);

const argumentsOf = ({ relation, counters }: ModelNode, graph: Graph): Value[] =>
  (relation.right as Call).args.map((arg) => graph.evaluate(arg, counters));

/** The distribution of a node, within its limits. */
export function distributionAt(node: ModelNode, graph: Graph, hide: Hide): Target | Multivariate<unknown> {
  const { right, limits } = node.relation;
  const { name } = right as Call;
  const args = argumentsOf(node, graph);
  const ends = limits?.ends.map((end, k) =>
    end ? scalarOf(graph.evaluate(end, node.counters), "A limit") : (2 * k - 1) * Infinity,
  );
  const law = distributionOf(name, args, (target) => {
    if (limits?.isTruncation) throw invalid(`${name} cannot be truncated`);
    return hide(target);
  });
  if (!law) throw invalid(`The distribution ${name} is unknown, or is not supported`);
  if (!ends) return law;
  if (!(law instanceof Target)) throw invalid(`${name} is of several numbers, and cannot have limits`);
  const isFixed = [...args.flatMap(itemsOf), ...ends].every((item) => typeof item === "number");
  return limits?.isTruncation || isFixed
    ? truncate(law, ends[0], ends[1])
    : new Target(confined(law.definition, ends[0], ends[1]));
}

export class Stochastics {
  private readonly declarations: Declarations;
  private readonly place: (line: number) => string;
  private readonly discrete = new Set<Expr>();
  /** Nodes that an observed sum settles: the total, and the other terms. */
  private readonly remainders = new Map<ModelNode, { total: number; others: Reference[] }>();
  private readonly solved = new Set<ModelNode>();

  constructor(declarations: Declarations, place: (line: number) => string) {
    this.declarations = declarations;
    this.place = place;
  }

  /** One unknown of each observed sum becomes the total less the others, so that those can move freely. */
  solveSums(graph: Graph): void {
    for (const node of graph.nodes) {
      const { right, isStochastic, line } = node.relation;
      if (!isStochastic || right.kind !== "call" || !["dsum", "sum"].includes(right.name)) continue;
      graph.at(
        line,
        () => graph.labelOf(node),
        () => {
          const totals = (node.entries ?? []).map((indices) => node.variable.datumAt(indices));
          if (totals.every(Number.isNaN)) return;
          const terms = right.args.map((arg) => {
            if (arg.kind !== "name") throw invalid(`The arguments of an observed ${right.name} must be nodes`);
            const variable = graph.variable(arg.name);
            // Asking for the ranges of a lone node would declare it, before it is known to be the remainder.
            if (!arg.indices && isLoneScalar(variable)) return [{ variable, indices: [1] }];
            const ranges = graph
              .patiently(() => graph.rangesOf(arg, node.counters))
              .map((range) => numbersOf({ dims: [], items: range }, "Each index in an observed sum"));
            return combinations(ranges).map((indices) => ({ variable, indices }));
          });
          for (const [i, total] of totals.entries()) {
            const own = totals.length === 1 ? terms.flat() : terms.flatMap((each) => each[i] ?? []);
            const chosen = own.findLast(({ variable, indices }) => {
              const owner = variable.ownerOf(indices) ?? variable.whole;
              return (
                owner?.relation.isStochastic &&
                owner.state === "waiting" &&
                (owner.entries?.length ?? 1) === 1 &&
                Number.isNaN(variable.datumAt(indices)) &&
                !this.remainders.has(owner)
              );
            });
            if (!chosen || Number.isNaN(total)) continue;
            const others = own
              .filter((each) => each !== chosen)
              .map(
                ({ variable, indices }): Reference => ({
                  kind: "name",
                  name: variable.name,
                  indices: indices.map((value) => ({ kind: "number", value })),
                }),
              );
            this.remainders.set((chosen.variable.ownerOf(chosen.indices) ?? chosen.variable.whole) as ModelNode, {
              total,
              others,
            });
            this.solved.add(node);
          }
        },
      );
    }
  }

  readonly declare: Declare = (node, graph) => {
    const { declarations } = this;
    const { variable, relation } = node;
    const within = <T>(work: () => T): T =>
      declarations.during(`${this.place(relation.line)}, ${graph.labelOf(node)}`, work);
    if (OBSERVABLE.includes((relation.right as Call).name)) {
      const args = argumentsOf(node, graph);
      return within(() => this.observable(node, graph, args));
    }
    const remainder = this.remainders.get(node);
    const rest =
      remainder &&
      sub(remainder.total, sum(remainder.others.map((other) => graph.evaluate(other, undefined) as Operand)));
    const law = distributionAt(node, graph, (target) =>
      within(() => declarations.unobserved(`${graph.labelOf(node)} (hidden)`, target.definition, true)),
    );
    const entries = graph.entriesOf(node, law instanceof Target ? [1] : law.definition.shape);
    const names = entries.map((indices) => variable.labelOf(indices));
    const values = entries
      .map((indices) => variable.datumAt(indices))
      .map((datum) => (Number.isNaN(datum) ? null : datum));
    return within(() => {
      // Random matrices are symmetric, so their entries may be counted by rows or by columns.
      if (!(law instanceof Target))
        return arrayValue(
          declareSeveral(declarations, law, { name: graph.labelOf(node), names, values, isParameter: false }),
          law.definition.shape,
        );
      const { definition } = law;
      if (rest) {
        const { terms, requirements } = definition.describe(rest);
        declarations.require(requirements);
        declarations.take([...terms, ...wallsOf(definition, rest)]);
        return plain(declarations.output(names[0], rest));
      }
      if (values[0] !== null) return declarations.observation(definition, values[0]).value;
      const leaf = declarations.unobserved(names[0], definition);
      if (definition.discrete) this.discrete.add(leaf);
      return leaf;
    });
  };

  private observable(node: ModelNode, graph: Graph, args: readonly Value[]): Value {
    const { name } = node.relation.right as Call;
    if (name === "dsum" || name === "sum")
      return this.total(
        node,
        graph,
        name === "sum"
          ? sum(args.flatMap(itemsOf).map(formulaOf))
          : elementwise((...items) => sum(items.map(formulaOf)), args),
      );
    const [first, second] = checkArity(name, 2, args);
    const x = formulaOf(scalarOf(first, `The first argument of ${name}`));
    const y = node.variable.datumAt(graph.entriesOf(node, [1])[0]);
    const cuts = itemsOf(second).map(formulaOf);
    const unit =
      name === "dround"
        ? 10 ** -numbersOf(scalarOf(second, "The digits of dround"), "The digits of dround")[0]
        : undefined;
    if (Number.isNaN(y))
      return plain(unit ? opaque("floor", x.div(unit).add(0.5)).mul(unit) : sum(cuts.map((cut) => lessThan(cut, x))));
    if (!unit && !(Number.isInteger(y) && y >= 0 && y <= cuts.length))
      throw new MillinerError("INVALID_DATA", `The value ${show(y)} is none of the intervals, 0 to ${cuts.length}.`);
    const [low, high] = unit ? [constant(y - unit / 2), constant(y + unit / 2)] : [cuts[y - 1], cuts[y]];
    const isWhole = symbolsOf([x]).every((leaf) => this.discrete.has(leaf));
    const walls = [
      ...(low ? [isWhole ? select(low, x, 0, Infinity) : wall(x.sub(low))] : []),
      ...(high ? [wall(high.sub(x))] : []),
    ];
    if (walls.some(({ low: least }) => least > 0))
      throw new MillinerError(
        "INVALID_DATA",
        `The value ${show(y)} contradicts the other data: ${String(x)} is not in that interval.`,
      );
    this.declarations.take(walls);
    return y;
  }

  private total(node: ModelNode, graph: Graph, value: Value): Value {
    const isSolved = this.solved.has(node);
    for (const [i, indices] of graph.entriesOf(node, dimsOf(value)).entries()) {
      const [y, item] = [node.variable.datumAt(indices), plain(itemsOf(value)[i])];
      if (Number.isNaN(y) || (typeof item === "number" ? Math.abs(item - y) <= 1e-9 * Math.abs(y) : isSolved)) continue;
      if (typeof item === "number")
        throw new MillinerError(
          "INVALID_DATA",
          `The value ${show(y)} contradicts the other data, which sum to ${show(item)}.`,
        );
      throw invalid("An observed sum needs a term that is a scalar stochastic node, and that no other sum settles");
    }
    return isScalar(value) ? plain(value) : value;
  }
}
