export interface HatPiece {
  readonly low: number;
  readonly high: number;
}
export interface Hat {
  readonly pieces: readonly HatPiece[];
}
