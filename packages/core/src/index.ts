export { type ErrorCode, MillinerError } from "./errors.ts";
