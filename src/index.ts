export { type ErrorCode, MillinerError } from "@milliner/core";
