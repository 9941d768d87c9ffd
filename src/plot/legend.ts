import { SVG_NAMESPACE } from "./svg.ts";
import { shorten, textWidth } from "./text.ts";

/** One entry above a figure. Without a colour it is a remark. */
export interface Key {
  label: string;
  colour?: string;
  shape?: "line" | "dashed" | "area" | "dot";
  opacity?: number;
}

export interface Legend {
  height: number;
  draw(figure: SVGSVGElement): void;
}

const ROW = 18;
const SWATCH = 21;
const GAP = 12;

/** Plot's own legends are HTML, which a standalone SVG cannot hold. */
export function layLegend(keys: readonly Key[], left: number, right: number): Legend {
  let [x, y] = [left, ROW / 2 + 3];
  const placed = keys.map((key) => {
    const indent = key.colour ? SWATCH : 0;
    const label = shorten(key.label, right - left - indent);
    const width = indent + textWidth(label);
    if (x > left && x + width > right) [x, y] = [left, y + ROW];
    x += width + GAP;
    return { key, label, indent, x: x - width - GAP, y };
  });
  return {
    height: keys.length > 0 ? y + ROW / 2 : 0,
    draw(figure: SVGSVGElement): void {
      const group = append(figure, "g", { "aria-label": "legend", "text-anchor": "start" });
      for (const { key, label, indent, x, y } of placed) {
        if (key.colour) swatch(group, key, key.colour, x, y);
        append(group, "text", { x: x + indent, y: y + 4 }).textContent = label;
      }
    },
  };
}

function swatch(group: Element, { shape, opacity = 1 }: Key, colour: string, x: number, y: number): void {
  if (shape === "area") append(group, "rect", { x, y: y - 5, width: 16, height: 10, fill: colour, opacity });
  else if (shape === "dot") append(group, "circle", { cx: x + 10, cy: y, r: 3, fill: colour, opacity });
  else {
    const stroke = { stroke: colour, "stroke-width": 2, "stroke-dasharray": shape === "dashed" ? "4 2" : "none" };
    append(group, "path", { d: `M${x},${y}h16`, opacity, ...stroke });
  }
}

function append(parent: Element, name: string, attributes: Record<string, string | number>): Element {
  const element = parent.ownerDocument.createElementNS(SVG_NAMESPACE, name);
  for (const [attribute, value] of Object.entries(attributes)) element.setAttribute(attribute, String(value));
  return parent.appendChild(element);
}
