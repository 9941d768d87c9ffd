// An outbreak among 10,000 people, of whose infected a share is reported each day.
import { binomial, math, negativeBinomial, poisson, stateSpace, sub } from "milliner";

const PEOPLE = 10_000;

export default stateSpace({
  params: { contacts: 0.5, recovery: 0.2, reporting: 0.3 },
  initial: (_, step) => {
    const infected = step.draw(poisson(20));
    return { susceptible: sub(PEOPLE, infected), infected };
  },
  transition: ({ susceptible, infected }, p, step) => {
    const infections = step.draw(binomial(susceptible, math`1 - exp(${p.contacts} * ${infected} / -${PEOPLE})`));
    const recoveries = step.draw(binomial(infected, p.recovery));
    return { susceptible: susceptible.sub(infections), infected: infected.add(infections).sub(recoveries) };
  },
  observation: ({ infected }, p) => negativeBinomial(infected.mul(p.reporting), 20),
  derive: ({ infected }) => ({ prevalence: infected.div(PEOPLE) }),
});
