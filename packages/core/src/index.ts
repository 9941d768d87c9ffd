export { type ErrorCode, MillinerError, show, withContext } from "./errors.ts";
export { normalQuantile } from "./expression/special.ts";
export { checkChoice, checkCount, checkFinite, checkKeys } from "./options.ts";
