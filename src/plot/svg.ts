import { MillinerError, show } from "@milliner/core";

export const SVG_NAMESPACE: string = "http://www.w3.org/2000/svg";
const ELEMENT_NODE = 1;
const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
/** Attributes that hold nothing but pixel positions. */
const GEOMETRY: RegExp = /^(?:d|transform|c?[xy][12]?|width|height)$/;
const NOT_XML: RegExp = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

/** The page's document, or in Node one that is made for the figure. */
export function defaultDocument(): Document {
  if (typeof document !== "undefined") return document;
  // Found at run time, so that a bundler for browsers sees neither a Node module nor linkedom.
  const modules = globalThis.process?.getBuiltinModule?.("node:module");
  if (!modules)
    throw new MillinerError("INVALID_ARGUMENT", "There is no document to draw in. Give the option document.");
  const linkedom: { parseHTML(html: string): { document: Document } } = modules.createRequire(import.meta.url)(
    "linkedom",
  );
  return linkedom.parseHTML("<html><body></body></html>").document;
}

/** Text that stays text in HTML and XML, between tags or within double quotes. */
export function escapeText(text: string): string {
  return text.replace(NOT_XML, "\uFFFD").replace(/[&<>"]/g, (character) => ENTITIES[character]);
}

/**
 * A figure as the text of a standalone SVG file, with a white background. It is also safe to put into an HTML page.
 *
 * @example
 * ```ts
 * await writeFile("volatility.svg", toSvg(plotSeries(result)));
 * ```
 */
export function toSvg(figure: SVGSVGElement): string {
  if (figure?.localName !== "svg") {
    throw new MillinerError("INVALID_ARGUMENT", `toSvg takes a figure, such as plotSeries(...), not ${show(figure)}.`);
  }
  const style = `background:#fff;color:#1b1e23;${figure.getAttribute("style") ?? ""}`;
  return `${serialize(figure, { xmlns: SVG_NAMESPACE, style })}\n`;
}

/** outerHTML follows the rules of HTML, which an XML parser may refuse, and keeps 16 digits of every position. */
function serialize(element: Element, extra: Record<string, string> = {}): string {
  const own = Array.from(element.attributes, ({ name, value }): [string, string] => [name, value]);
  const attributes = Object.entries({ ...Object.fromEntries(own), ...extra }).map(
    ([name, value]) => ` ${name}="${escapeText(GEOMETRY.test(name) ? rounded(value) : value)}"`,
  );
  const children = Array.from(element.childNodes, (child) =>
    child.nodeType === ELEMENT_NODE ? serialize(child as Element) : escapeText(child.textContent ?? ""),
  ).join("");
  return `<${element.localName}${attributes.join("")}${children ? `>${children}</${element.localName}>` : "/>"}`;
}

function rounded(positions: string): string {
  return positions.replace(/\d+\.\d{2,}(?:e-?\d+)?(?!em|\d)/g, (digits) =>
    String(Math.round(Number(digits) * 10) / 10),
  );
}
