import { type Expr, same } from "./expr.ts";

/** A map whose keys are formulas, compared by structure. It keeps the order of insertion. */
export class ExprMap<T> {
  readonly entries: { readonly key: Expr; value: T }[] = [];
  private readonly buckets = new Map<number, { readonly key: Expr; value: T }[]>();

  get(key: Expr): T | undefined {
    return this.find(key)?.value;
  }

  set(key: Expr, value: T): T {
    const found = this.find(key);
    if (found) found.value = value;
    else {
      const entry = { key, value };
      const bucket = this.buckets.get(key.hash);
      if (bucket) bucket.push(entry);
      else this.buckets.set(key.hash, [entry]);
      this.entries.push(entry);
    }
    return value;
  }

  private find(key: Expr): { value: T } | undefined {
    return this.buckets.get(key.hash)?.find((entry) => same(entry.key, key));
  }
}
