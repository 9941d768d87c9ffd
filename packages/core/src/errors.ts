/** The stable code of each kind of refusal. docs/errors.md gives their causes and remedies. */
export type ErrorCode =
  | "INVALID_ARGUMENT"
  | "INVALID_MODEL"
  | "INVALID_DATA"
  | "EXPRESSION_AS_NUMBER"
  | "NAN_DENSITY"
  | "ZERO_DENSITY"
  | "UNBOUNDED_TAIL"
  | "UNBOUNDED_POLE"
  | "HAT_VIOLATED"
  | "METHOD_UNSUITABLE"
  | "FUNCTION_FAILED"
  | "STATE_DEPENDENT_MASS"
  | "IMPOSSIBLE_OBSERVATION"
  | "INVALID_SAVE"
  | "LIMIT_EXCEEDED";

/** Every refusal. The message names the cause and a remedy; programs should test `code`. */
export class MillinerError extends Error {
  /** Always `"MillinerError"`. */
  override readonly name: string = "MillinerError";
  /** The kind of refusal. */
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** The same refusal, with the place where it arose in front. Other errors pass unchanged. */
export function withContext(error: unknown, context: string): unknown {
  if (!(error instanceof MillinerError)) return error;
  return new MillinerError(error.code, `${context}: ${error.message}`, { cause: error.cause ?? error });
}

/** A user's value, short enough for a message. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}...` : value);
  if (typeof value === "number") return Number.isInteger(value) ? String(value) : String(Number(value.toPrecision(9)));
  if (typeof value === "function") return "a function";
  if (Array.isArray(value) && value.length <= 4)
    return `[${value.map((v) => (Array.isArray(v) ? "..." : show(v))).join(", ")}]`;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return "an array";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}
