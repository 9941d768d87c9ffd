// A user's page: it runs a filter and a chain, and draws both. browser.test.ts bundles it.
import { filter, gibbs, logistic, model, normal, stateSpace } from "milliner";
import { plotDensity, plotSeries, toSvg } from "milliner/plot";

const walk = stateSpace({
  initial: () => normal(0, 1),
  transition: (x) => normal(x, 1),
  observation: (x) => normal(x, 1),
});
const result = filter(walk, [2, 2], { seed: 1 });

// The prior and the likelihood mirror each other, so the posterior mean is half way.
const between = model((m, y: number) => m.observe(logistic(m.param("<mu>", logistic(0, 1)), 1), y));
const fit = gibbs(between, 2, { seed: 1 });

const figures = [plotSeries(result), plotDensity(fit, "<mu>")];
document.body.append(...figures);

function canEvaluate(): boolean {
  try {
    return new Function("return true")();
  } catch {
    return false;
  }
}

const file = new DOMParser().parseFromString(toSvg(figures[1]), "image/svg+xml");
document.body.dataset.found = JSON.stringify({
  means: [...result.mean, fit.summary()["<mu>"].mean],
  wellFormed: file.querySelector("parsererror") === null,
  canEvaluate: canEvaluate(),
});
