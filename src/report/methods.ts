import type { Fact } from "./report.ts";

const MOST_NAMED = 4;

const PHRASES: Readonly<Partial<Record<string, string>>> = {
  gaussian: "exact draws from a normal conditional",
  gamma: "exact draws from a gamma conditional",
  beta: "exact draws from a beta conditional",
  gars: "exact draws by adaptive rejection",
  ars: "exact draws by adaptive rejection, from a log-concave density",
  rou: "exact draws by the adaptive ratio of uniforms",
  factor: "exact draws by rejection from one factor of the density",
  tinflex: "exact draws by rejection under a transformed density",
  enumeration: "exact draws that weigh every possible value",
  slice: "Markov moves along the density, which need no tuning",
  hamiltonian: "Markov moves of all the continuous parameters at once, along the slope of the density",
  predictive: "simulated from the model in each draw",
  derived: "computed from the other quantities",
  metropolis: "Markov moves of the parameters, with the state integrated out",
  pgibbs: "particle Gibbs, which draws the hidden path and the parameters in turn",
  pmmh: "Markov moves of the parameters, each judged by a particle filter",
};

/** A method may be several, joined by "and", or come with a reason after a comma. */
export function explained(method: string): string {
  const [, words, reason = ""] = /^([^,]*)(,.*)?$/s.exec(method) ?? [];
  const each = words.split(" and ").map((word) => (Object.hasOwn(PHRASES, word) ? `${word} (${PHRASES[word]})` : word));
  return each.join(" and ") + reason;
}

/** Each method of a fit in a phrase, with what it serves. */
export function methodFacts(names: readonly string[], plan: Readonly<Record<string, string>>): Fact[] {
  const served = new Map<string, Set<string>>();
  for (const name of names)
    served.set(plan[name], (served.get(plan[name]) ?? new Set<string>()).add(name.replace(/(?<=.)\[.*\]$/s, "")));
  return Array.from(served, ([method, stems], i): Fact => {
    const more = stems.size > MOST_NAMED ? ` and ${stems.size - MOST_NAMED} more` : "";
    const subjects = served.size > 1 ? `${[...stems].slice(0, MOST_NAMED).join(", ")}${more}: ` : "";
    return [i === 0 ? "Methods" : "", subjects + explained(method)];
  });
}
