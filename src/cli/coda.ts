// The files that JAGS writes, and that R's coda reads with read.coda.

import type { Fit } from "@milliner/gibbs";
import type { Outcome } from "./output.ts";

function* chainText(fit: Fit, chain: number): Generator<string> {
  const { draws } = fit;
  for (const column of fit.names.keys()) {
    const text = (i: number): string => `${i + 1}  ${String(draws.get(chain, i, column)).replace("Infinity", "Inf")}\n`;
    yield Array.from({ length: draws.shape[1] }, (_, i) => text(i)).join("");
  }
}

export function codaFiles(fit: Fit): Outcome["tables"] {
  const [chains, count] = fit.draws.shape;
  return [
    ["CODAindex.txt", () => fit.names.map((name, k) => `${name} ${k * count + 1} ${(k + 1) * count}\n`)],
    ...Array.from({ length: chains }, (_, chain): Outcome["tables"][number] => [
      `CODAchain${chain + 1}.txt`,
      () => chainText(fit, chain),
    ]),
  ];
}
