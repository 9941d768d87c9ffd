// Smooth parameters that move together: the link of each, and their order. All chains of a thread share it.

import { bottomUp, type Expr, gradient, multipliersOf, sum, symbolsOf } from "@milliner/core";
import { type Neighbours, neighboursOf } from "../metric/neighbours.ts";
import { isNormal } from "../model/families.ts";
import type { Parameter } from "../model/joint.ts";
import { LeafFormulas } from "../model/leaf-formulas.ts";
import { formulasOf, type Link, linkBetween, ownLink, standardLink } from "./links.ts";
import type { Posterior } from "./posterior.ts";
import { Transform } from "./transform.ts";

/** Members may have this many neighbours in all, and one more for so much work of the posterior. */
const [FREE_ENTRIES, WORK_PER_ENTRY] = [3000, 4];
const [MOST_ANCESTORS, LARGEST_SCALE] = [128, 200];

export interface Block {
  readonly transform: Transform;
  readonly neighbours: Neighbours;
  /** Of the members in standard form whose free values have no normal prior: their places, and their priors' slopes. */
  readonly unusual: readonly number[];
  readonly priorSlopes: LeafFormulas;
}

/** A link reads members that were declared before it, or that read nothing themselves. So there is no circle. */
function linksOf(posterior: Posterior, members: readonly Parameter[], standardises: boolean): Link[] {
  const places = new Map(members.map(({ leaf }, j) => [leaf, j]));
  const latestIn = bottomUp<number>((node, of) =>
    node.op === "symbol"
      ? (places.get(node) ?? (posterior.storageOf(node) ? -1 : Infinity))
      : Math.max(-1, ...node.args.map(of)),
  );
  const links = members.map((member, j) => {
    const ends = posterior.ends.get(member);
    const link = ends ? linkBetween(member, ends) : standardises ? standardLink(member, undefined) : undefined;
    if (link && formulasOf(link).every((formula) => latestIn(formula) < j)) return link;
    return ownLink(member);
  });
  const multiplierOf = multipliersOf(posterior.joint.table);
  return links.map((link, j) => {
    const { leaf, storage } = link.parameter;
    const isPlain = leaf.low === -Infinity && leaf.high === Infinity && !posterior.ends.has(link.parameter);
    const multiplier =
      standardises && isPlain && posterior.isInTermsOnly(storage.index) ? multiplierOf(storage.index) : undefined;
    const isKnown = (read: Expr): boolean =>
      latestIn(read) < j ||
      (places.has(read) &&
        formulasOf(links[latestIn(read)]).length === 0 &&
        !multiplierOf(members[latestIn(read)].storage.index));
    const centred = multiplier && standardLink(link.parameter, multiplier);
    return centred && symbolsOf(formulasOf(centred)).every(isKnown) ? centred : link;
  });
}

/** The links in the wanted order, but for that each comes after those that its formulas read. */
function sorted(wanted: readonly Link[]): Link[] {
  const byLeaf = new Map(wanted.map((link) => [link.parameter.leaf, link]));
  const done = new Set<Expr>();
  const stack = [...byLeaf.keys()].reverse();
  while (stack.length > 0) {
    const node = stack[stack.length - 1];
    const link = byLeaf.get(node);
    const waiting = (link ? formulasOf(link) : node.args).find((each) => !done.has(each));
    if (waiting) stack.push(waiting);
    else done.add(stack.pop() as Expr);
  }
  return [...done].flatMap((node) => byLeaf.get(node) ?? []);
}

/** The members that meet the most others come first, so each of the rest needs few neighbours before it. */
export function blockOf(posterior: Posterior, members: readonly Parameter[], standardises: boolean): Block {
  const cliquesAmong = (links: readonly Link[]): number[][] => {
    const places = new Map(links.map(({ parameter }, j) => [parameter.storage.index, j]));
    const cliques = posterior.cliques.map((leaves) => leaves.flatMap((leaf) => places.get(leaf) ?? []));
    // A value between moving ends depends on all the free values behind those.
    const ancestors: number[][] = [];
    for (const [j, { frame, form }] of links.entries()) {
      if (!frame || form) continue;
      const parents = symbolsOf(frame).flatMap((leaf) => places.get(posterior.storageOf(leaf)?.index ?? -1) ?? []);
      ancestors[j] = [...new Set([...parents.flatMap((parent) => ancestors[parent] ?? parent), j])].slice(
        -MOST_ANCESTORS,
      );
      cliques.push(ancestors[j]);
    }
    return cliques;
  };
  const declared = linksOf(posterior, members, standardises);
  const degrees = new Map(declared.map(({ parameter }) => [parameter.leaf, 0]));
  const raise = (leaf: Expr, by: number): void => void degrees.set(leaf, (degrees.get(leaf) ?? 0) + by);
  for (const clique of cliquesAmong(declared)) for (const j of clique) raise(members[j].leaf, clique.length - 1);
  // Through its members, a scale meets all that they do.
  const spreading = new Map<Expr, Expr[]>();
  for (const { parameter, form } of declared.toReversed()) {
    if (!form || form[1].size > LARGEST_SCALE) continue;
    if (!spreading.has(form[1])) spreading.set(form[1], symbolsOf([form[1]]));
    for (const leaf of spreading.get(form[1]) ?? []) raise(leaf, degrees.get(parameter.leaf) ?? 0);
  }
  const degreeOf = ({ parameter }: Link): number => degrees.get(parameter.leaf) ?? 0;
  const links = sorted(declared.toSorted((a, b) => degreeOf(b) - degreeOf(a)));
  const unusual = [...links.keys()].filter((j) => links[j].form && !isNormal(links[j].parameter.prior));
  const slopeOf = ({ parameter: { leaf, prior } }: Link): Expr => gradient(sum(prior.describe(leaf).terms), [leaf])[0];
  return {
    unusual,
    priorSlopes: new LeafFormulas(
      unusual.map((j) => slopeOf(links[j])),
      posterior.storageOf,
    ),
    transform: new Transform(links, posterior.storageOf),
    neighbours: neighboursOf(links.length, cliquesAmong(links), FREE_ENTRIES + posterior.size / WORK_PER_ENTRY),
  };
}
