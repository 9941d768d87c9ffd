import * as Plot from "@observablehq/plot";
import { type Frame, GREEN, ORANGE, refusal } from "./figure.ts";
import type { Range } from "./range.ts";
import { shorten, textWidth } from "./text.ts";

/** A known point to show on top of a posterior, such as a sensor or the true position. */
export interface Mark {
  /** Its value on the horizontal axis. */
  x: number;
  /** Its value on the vertical axis. */
  y: number;
  /** Its name. Labels that differ only by a final number, such as "Sensor 1" and "Sensor 2", share a symbol. */
  label?: string;
}

/** In pixels from the frame's top left corner, by centre and half sizes. */
interface Box {
  x: number;
  y: number;
  halfWidth: number;
  halfHeight: number;
}

const MOST_MARKS = 500;
const STYLES: readonly Plot.DotOptions[] = [
  { symbol: "triangle", fill: GREEN },
  { symbol: "star", fill: ORANGE },
  { symbol: "square", fill: "#cc79a7" },
  { symbol: "diamond", fill: "#e69f00" },
];
/** Where a label may stand: above, below, to the sides, then at the corners. */
const SIDES: readonly (readonly number[])[] = [-1, 1]
  .map((dy) => [0, dy])
  .concat([0, -1, 1].flatMap((dy) => [1, -1].map((dx) => [dx, dy])));

/** The marks without repeats, which come when each row of the data gives one. */
export function checkMarks(marks: readonly Mark[]): Mark[] {
  if (!Array.isArray(marks) || marks.some((mark) => !Number.isFinite(mark?.x) || !Number.isFinite(mark?.y))) {
    throw refusal("marks must be a list of { x, y, label }, with finite numbers for x and y.");
  }
  const distinct = new Map<string, Mark>();
  for (const { x, y, label } of marks) distinct.set(`${x} ${y} ${label}`, { x, y, label: String(label ?? "") });
  if (distinct.size > MOST_MARKS) throw refusal(`There are ${distinct.size} marks. Give at most ${MOST_MARKS}.`);
  return [...distinct.values()];
}

/** Symbols, and the labels for which there is room. Every symbol has its label as a tooltip. */
export function drawMarks(marks: readonly Mark[], xs: Range, ys: Range, frame: Frame): Plot.Markish[] {
  const kindOf = ({ label = "" }: Mark): string => label.slice(0, 100).replace(/\s*\d+$/, "");
  const symbols = [...new Set(marks.map(kindOf))].map((kind, i) =>
    Plot.dot(
      marks.filter((mark) => kindOf(mark) === kind),
      { x: "x", y: "y", title: "label", r: 5.5, stroke: "white", strokeWidth: 1, ...STYLES[i % STYLES.length] },
    ),
  );
  const taken: Box[] = marks.map(({ x, y }) => ({
    x: ((x - xs[0]) / (xs[1] - xs[0])) * frame.width,
    y: ((ys[1] - y) / (ys[1] - ys[0])) * frame.height,
    halfWidth: 7,
    halfHeight: 7,
  }));
  const labels = marks.map((mark, i) => {
    const text = shorten(mark.label ?? "", frame.width / 2);
    const box = text ? freePlace(taken[i], textWidth(text) / 2, taken, frame) : undefined;
    if (!box) return null;
    taken.push(box);
    const offset = { dx: box.x - taken[i].x, dy: box.y - taken[i].y };
    return Plot.text([mark], { x: "x", y: "y", text: () => text, fill: "#1b1e23", stroke: "white", ...offset });
  });
  return [symbols, labels];
}

function freePlace(symbol: Box, halfWidth: number, taken: readonly Box[], frame: Frame): Box | undefined {
  const halfHeight = 8;
  return SIDES.map(([dx, dy]) => ({ x: symbol.x + dx * (halfWidth + 9), y: symbol.y + dy * 17, halfWidth, halfHeight }))
    .filter(({ x, y }) => x >= halfWidth && x <= frame.width - halfWidth && y >= 0 && y <= frame.height - halfHeight)
    .find((box) => taken.every((other) => apart(box, other)));
}

function apart(a: Box, b: Box): boolean {
  return Math.abs(a.x - b.x) >= a.halfWidth + b.halfWidth || Math.abs(a.y - b.y) >= a.halfHeight + b.halfHeight;
}
