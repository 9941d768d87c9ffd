import type { Expr } from "../expression/expr.ts";
import { factsOf } from "../expression/operations.ts";
import { type Dependence, dependsOn } from "../expression/walk.ts";
import { type Curvature, curvatures } from "./curvature.ts";
import type { Interval } from "./intervals.ts";

/** What a bound ranges over: one variable, and any inputs that are only known to lie in a box. */
export class Scope {
  readonly variable: Expr;
  readonly boxes: ReadonlyMap<Expr, Interval>;
  readonly varies: Dependence;
  private readonly isBoxed: Dependence;
  private readonly curvature: (node: Expr) => Curvature;

  constructor(variable: Expr, boxes: ReadonlyMap<Expr, Interval> = new Map()) {
    this.variable = variable;
    this.boxes = boxes;
    this.varies = dependsOn([variable, ...boxes.keys()]);
    this.isBoxed = dependsOn([...boxes.keys()]);
    this.curvature = curvatures(this.varies);
  }

  /** Whether a node is convex although its last operation is not, as a distance is. It is bounded as one function. */
  isConvexAsAWhole(node: Expr): boolean {
    return factsOf(node)?.curvature === "concave" && !this.isBoxed(node) && this.curvature(node).convex;
  }
}
