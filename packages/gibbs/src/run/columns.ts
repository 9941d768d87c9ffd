/** One number from each of a chain's rows. */
export function columnOf(rows: Float64Array, width: number, index: number): Float64Array {
  const column = new Float64Array(rows.length / width);
  for (let i = 0, at = index; i < column.length; i++, at += width) column[i] = rows[at];
  return column;
}
