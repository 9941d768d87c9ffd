// The words of the small languages that Milliner reads: formulas, the BUGS language, and R's dump format.

import { show } from "../errors.ts";

export interface Token {
  readonly kind: "number" | "name" | "text" | "sign" | "end";
  readonly text: string;
  readonly line: number;
}

/** Brackets may be nested this deep, and this many operators may follow each other in one formula. */
const [DEEPEST_NESTING, LONGEST_CHAIN] = [100, 1500];

const SPACE = /[\s\uFEFF]+|#.*/y;
const WORD =
  /((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?)|([\p{L}.$][\p{L}\p{N}._]*)|"([^"\n]*)"|'([^'\n]*)'|`([^`\n]*)`|(<-|<=|>=|==|!=|&&|\|\||\*\*|%[^%\s]{0,4}%|[-+*/^<>=!~:;,()[\]{}])/uy;

/** Reads a text one token at a time. `refuse` makes the error for a problem at a line. */
export class Tokens {
  current: Token = { kind: "end", text: "", line: 1 };
  private readonly source: string;
  private readonly refusal: (problem: string, line: number) => Error;
  private place = 0;
  private line = 1;
  private depth = 0;

  constructor(source: string, refusal: (problem: string, line: number) => Error) {
    this.source = source;
    this.refusal = refusal;
    this.next();
  }

  /** Returns the current token, and moves on. */
  next(): Token {
    const { current, source } = this;
    this.skipSpace();
    WORD.lastIndex = this.place;
    const match = WORD.exec(source);
    if (!match && this.place < source.length)
      throw this.refusal(`The character ${show(source[this.place])} has no meaning here`, this.line);
    const kind = !match ? "end" : match[1] ? "number" : match[2] ? "name" : match[6] ? "sign" : "text";
    this.current = {
      kind,
      text: kind === "text" ? (match?.[0].slice(1, -1) ?? "") : (match?.[0] ?? ""),
      line: this.line,
    };
    this.place += match?.[0].length ?? 0;
    return current;
  }

  is(text: string): boolean {
    return this.current.text === text && this.current.kind !== "text";
  }

  /** Whether the text after the current token starts with this. */
  isBefore(text: string): boolean {
    return this.source
      .slice(this.place, this.place + 200)
      .trimStart()
      .startsWith(text);
  }

  /** Moves past the token if it is this one. */
  accept(text: string): boolean {
    return this.is(text) && Boolean(this.next());
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(show(text));
  }

  unexpected(wanted: string): Error {
    const { kind, text } = this.current;
    return this.error(`Expected ${wanted}, but found ${kind === "end" ? "the end" : show(text)}`);
  }

  error(problem: string): Error {
    return this.refusal(problem, this.current.line);
  }

  nested<T>(read: () => T): T {
    if (++this.depth > DEEPEST_NESTING) throw this.error(`Brackets are nested more than ${DEEPEST_NESTING} deep`);
    const result = read();
    this.depth--;
    return result;
  }

  checkChain(length: number): void {
    if (length > LONGEST_CHAIN)
      throw this.error(`A formula has more than ${LONGEST_CHAIN} operators in a row. Use sum or inprod`);
  }

  /** Items with commas between them, up to a closing sign. */
  list<T>(close: string, read: () => T): T[] {
    return this.nested(() => {
      const items = [read()];
      while (this.accept(",")) items.push(read());
      this.expect(close);
      return items;
    });
  }

  private skipSpace(): void {
    const { source } = this;
    for (;;) {
      const start = this.place;
      for (SPACE.lastIndex = start; SPACE.test(source); ) this.place = SPACE.lastIndex;
      if (source.startsWith("/*", this.place)) {
        const end = source.indexOf("*/", this.place + 2);
        if (end >= 0) this.place = end + 2;
        else if (this.place === start) throw this.refusal("A comment is never closed", this.line);
      }
      for (let i = start; i < this.place; i++)
        if (source[i] === "\n" || (source[i] === "\r" && source[i + 1] !== "\n")) this.line++;
      if (this.place === start) return;
    }
  }
}
