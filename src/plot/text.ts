export const FONT_SIZE = 12;

/** A generous estimate, because Node has no fonts to measure and the viewer's font is unknown. */
export function textWidth(text: string): number {
  let ems = 0;
  for (const character of text) {
    if (character >= "\u2E80") ems += 1.1;
    else if (/[mwMW%@]/.test(character)) ems += 0.98;
    else if (/[ .,:;'|ijlI]/.test(character)) ems += 0.33;
    else if (/[ftr()[\]/-]/.test(character)) ems += 0.42;
    else ems += /[A-Z<>=+&#\u2212]/.test(character) ? 0.8 : 0.64;
  }
  return ems * FONT_SIZE;
}

/** One line of at most this width. The middle goes, because names such as theta[12] differ at the end. */
export function shorten(text: string, width: number): string {
  const line = text.replace(/\s+/g, " ");
  if (textWidth(line) <= width) return line;
  const characters = Array.from(line);
  for (let kept = Math.min(characters.length, Math.floor(width / 3)); kept > 2; kept--) {
    const tail = Math.ceil(kept / 3);
    const short = `${characters.slice(0, kept - tail).join("")}…${characters.slice(-tail).join("")}`;
    if (textWidth(short) + FONT_SIZE / 2 <= width) return short;
  }
  return "…";
}

export function count(value: number): string {
  return value.toLocaleString("en-US");
}

export function percent(share: number): string {
  return share < 0.001 ? "under 0.1%" : `${Number((100 * share).toPrecision(2))}%`;
}
