// The checks that the samplers pass would fail if a sampler were wrong. Each fault is put in from outside.
import { describe, expect, it } from "vitest";
import { reference } from "../../../../test/support/reference.ts";
import { quantileMisfit } from "../../../../test/support/statistics.ts";
import { prepare } from "../density/prepared.ts";
import { Drawer, pointOf } from "../envelope/drawer.ts";
import { logMassBounds } from "../envelope/integral.ts";
import { A, FLOOR, TOP } from "../envelope/piece.ts";
import { refine } from "../envelope/refine.ts";
import { square } from "../expression/functions.ts";
import { Random } from "../random/random.ts";
import { fromPotential } from "../targets/formulas.ts";
import { Gars } from "./gars/gars.ts";
import { Verified } from "./verify.ts";

const { probabilities, targets } = reference("targets");
const prepared = prepare(fromPotential((x) => square(x).div(2)));
const misfit = (count: number, draw: () => number): number =>
  quantileMisfit(Float64Array.from({ length: count }, draw), probabilities, targets.normal.quantiles);

function started(Method: typeof Gars = Gars): Gars {
  const method = new Method(prepared.instantiate().density);
  method.start();
  return method;
}

/** Its hat and squeeze are 5% too low from `edge` on. */
function lowered(edge: number): typeof Gars {
  return class extends Gars {
    protected override bound(from: number, to: number): void {
      super.bound(from, to);
      const { pieces: p, stride } = this.envelope;
      for (let at = from; at < to; at += stride) {
        if (p[at + A] >= edge) for (const field of [TOP, FLOOR]) p[at + field] -= Math.log(0.95);
      }
    }
  };
}

describe("a hat lowered by 5%", () => {
  it("stops the draws", () => {
    const [method, drawer] = [started(lowered(-Infinity)), new Drawer(new Random(1, "power"))];
    expect(() => misfit(1500, () => drawer.draw(method))).toThrow(/above its hat/);
  });

  it("fails verification", () => {
    const counts = { proposals: 0, accepted: 0, evaluations: 0 };
    expect(() => new Verified(started(), counts).start()).not.toThrow();
    expect(() => new Verified(started(lowered(-Infinity)), counts).start()).toThrow(/above its hat/);
  });

  it("leaves the true mass outside its bounds", () => {
    const method = started(lowered(-Infinity));
    refine(method, 0.99);
    expect(logMassBounds(method)[1]).toBeLessThan(targets.normal.logMass - 0.03);
  });

  it("fails the test of fit, if it is lowered on one side and nothing checks it", () => {
    const unchecked = (edge: number): number => {
      const [method, drawer] = [started(lowered(edge)), new Drawer(new Random(1, "power"))];
      method.checkBelowHat = (): void => {};
      refine(method, 0.99);
      return misfit(400_000, () => drawer.draw(method));
    };
    expect(unchecked(Infinity)).toBeLessThan(1);
    expect(unchecked(0)).toBeGreaterThan(1);
  });
});

describe("a dropped acceptance test", () => {
  it("fails the test of fit on fresh hats", () => {
    const random = new Random(1, "power");
    const [method, drawer] = [started(), new Drawer(random)];
    const { envelope } = method;
    const proposal = (): number => pointOf(envelope.pieces, envelope.select(random.uniform()), random.uniform(), false);
    expect(misfit(10_000, proposal)).toBeGreaterThan(1);
    expect(misfit(10_000, () => drawer.draw(started()))).toBeLessThan(1);
  });
});
