// A piece of an envelope is a record of numbers in a Float64Array. These are the offsets of its fields.

/** The piece's ends, in the coordinate of its chart. For a discrete variable both are included. */
export const A = 0;
export const B = 1;
export const CHART = 2;
/** On a piece at an end of a segment, the signed step outward to its next cut. Elsewhere 0. */
export const STEP = 3;
/** How many times this tail has been moved outward without being bounded. */
export const TRIES = 4;

/** Routines write bounds on the potential here: two lines, by their values at A and B, and two constants. */
export const LOW_A = 5;
export const LOW_B = 6;
export const LEAST = 7;
export const HIGH_A = 8;
export const HIGH_B = 9;
export const MOST = 10;

/**
 * The hat lives in the chart FRAME. At `t = ORIGIN + DIRECTION * s`, for `s` from 0 to SPAN, its negative log is
 * `TOP + rise(RATE, BEND, s)` and that of the squeeze is `FLOOR + rise(FLOOR_RATE, BEND, s)`.
 * TOP is -Infinity where no hat is known, and Infinity where the density is 0. FLOOR is Infinity without a squeeze.
 */
export const FRAME = 11;
export const ORIGIN = 12;
export const DIRECTION = 13;
export const SPAN = 14;
export const TOP = 15;
export const RATE = 16;
/** -c, for the transformation T_c under which hat and squeeze are straight. 0 is exponential. */
export const BEND = 17;
export const FLOOR = 18;
export const FLOOR_RATE = 19;
/** The hat's mass, times exp(TOP). */
export const AREA = 20;

/** The hat's mass, and its excess over the squeeze's, relative to the envelope's reference. */
export const WEIGHT = 21;
export const GAP = 22;
/** 1 where the piece is too narrow to split. */
export const FROZEN = 23;

/** Boxed input `k` ranges from field `BOXES + 2k` to field `BOXES + 2k + 1`. */
export const BOXES = 24;
