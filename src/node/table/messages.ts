import { MillinerError, show } from "@milliner/core";
import type { Cell, Unit } from "./types.ts";

export function invalid(message: string, cause?: unknown): MillinerError {
  return new MillinerError("INVALID_DATA", message, { cause });
}

/** A remedy in both spellings, because the reader serves the command and programs alike. */
export function setting(option: string, ...values: string[]): string {
  const flag = `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  if (values.length === 0) return `${flag} (option ${option})`;
  const literals = values.map((value) => (option === "header" ? String(value === "yes") : `"${value}"`));
  return `${values.map((value) => `${flag} ${value}`).join(" or ")} (option ${option}: ${literals.join(" or ")})`;
}

export function cellAt(unit: Unit, line: number, column: string, cell: Cell): string {
  return `${unit} ${line}, column ${show(column)}: ${cell === null || cell === "" ? "an empty cell" : show(cell)}`;
}

export function list(names: readonly string[]): string {
  const shown = names.slice(0, 30).map(show).join(", ");
  return names.length > 30 ? `${shown} and ${names.length - 30} more` : shown;
}

export function count(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? "" : "s"}`;
}

/** "line 3", or "lines 3, 7, 9 and 20 more". */
export function positions(unit: Unit, lines: readonly number[]): string {
  const more = lines.length > 5 ? ` and ${lines.length - 5} more` : "";
  return `${unit}${lines.length === 1 ? "" : "s"} ${lines.slice(0, 5).join(", ")}${more}`;
}
