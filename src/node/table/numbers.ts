export type Decimal = "point" | "comma";

/** A cell's value under each decimal mark: NaN where that mark cannot explain it. */
export interface Reading {
  point: number;
  comma: number;
  /** A currency or percent sign that stood beside the digits, or "". */
  symbol: string;
}

const INTEGER: RegExp = /^-?\d{1,15}$/;
const SYMBOL: RegExp = /^([-+]?)((?:US|[ACR])?\p{Sc}) ?(.+)$|^(.+?) ?(\p{Sc}|%)$/u;
// Thousands come in threes, or in India in twos before the last three. A leading 0 rules them out.
const POINT: RegExp =
  /^(?:(?:\d+|[1-9]\d{0,2}([, '])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const COMMA: RegExp = /^(?:(?:\d+|[1-9]\d{0,2}([. '])\d{3}(?:\1\d{3})*)(?:,\d+)?|,\d+)(?:e[-+]?\d+)?$/i;

/** Reads a number as people write it, or gives undefined for any other text. */
export function readNumber(cell: string): Reading | undefined {
  if (INTEGER.test(cell)) return { point: Number(cell), comma: Number(cell), symbol: "" };
  if (cell.length > 400 || !/[\d０-９]/.test(cell)) return undefined;
  let text = /[^ -~]/.test(cell) ? plainCharacters(cell) : cell;
  const bracketed = text.startsWith("(") && text.endsWith(")");
  if (bracketed) text = text.slice(1, -1);
  const marked = /[^-+\d.,]/.test(text) ? SYMBOL.exec(text) : null;
  if (marked) text = marked[4] ?? marked[1] + marked[3];
  let sign = bracketed ? -1 : 1;
  if (!bracketed && (text[0] === "-" || text[0] === "+")) {
    sign = text[0] === "-" ? -1 : 1;
    text = text.slice(1);
  } else if (!bracketed && text.endsWith("-")) {
    sign = -1;
    text = text.slice(0, -1);
  }
  const point = POINT.test(text) ? sign * Number(text.replace(/[, ']/g, "")) : Number.NaN;
  const comma = COMMA.test(text) ? sign * Number(text.replace(/[. ']/g, "").replace(",", ".")) : Number.NaN;
  if (!Number.isFinite(point) && !Number.isFinite(comma)) return undefined;
  return { point, comma, symbol: marked?.[2] ?? marked?.[5] ?? "" };
}

/** Only these are mapped, because full Unicode normalisation would read 10² as 102. */
function plainCharacters(text: string): string {
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u2010-\u2013\u2212]/g, "-")
    .replace(/\s/g, " ")
    .replace(/[\u2019\u02bc]/g, "'")
    .replace(/[\u200b\u200e\u200f]/g, "");
}
