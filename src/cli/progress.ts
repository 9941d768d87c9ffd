/** Where a bar is drawn. */
export interface Terminal {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

export interface Progress {
  update(done: number, total: number): void;
  /** Erases the bar. */
  clear(): void;
}

const REDRAW_MILLISECONDS = 100;
const ERASE = "\r\u001B[K";

/** A bar with the time left. It shows only on a terminal, and only if the work lasts. */
export function progressBar(label: string, terminal: Terminal, now: () => number = () => performance.now()): Progress {
  let start: { time: number; done: number } | undefined;
  let drawnAt: number | undefined;
  return {
    update(done: number, total: number): void {
      if (!terminal.isTTY || process.env.TERM === "dumb") return;
      const time = now();
      // The pace is taken from the first report on, which leaves out compiling and the draws of an earlier run.
      start ??= { time, done };
      if (time - (drawnAt ?? start.time) < REDRAW_MILLISECONDS || done <= start.done) return;
      drawnAt = time;
      const seconds = ((time - start.time) / 1000) * ((total - done) / (done - start.done));
      const tail = `${String(Math.floor((100 * done) / total)).padStart(3)}%  ${duration(seconds)} left`;
      const columns = terminal.columns || 80;
      const width = Math.max(0, Math.min(30, columns - label.length - 28));
      const bar = "#".repeat(Math.round((width * done) / total)).padEnd(width, "-");
      terminal.write(ERASE + `${label} [${bar}] ${tail}`.slice(0, columns - 1));
    },
    clear(): void {
      if (drawnAt !== undefined) terminal.write(ERASE);
      drawnAt = undefined;
    },
  };
}

function duration(exact: number): string {
  const seconds = Math.ceil(exact);
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor((seconds % 3600) / 60)} min`;
}

/** Runs a piece of work under a bar on standard error. */
export async function withProgress<T>(
  label: string,
  quiet: boolean | undefined,
  work: (onProgress: (done: number, total: number) => void) => T | Promise<T>,
): Promise<T> {
  const bar = progressBar(label, process.stderr);
  try {
    return await work(quiet ? () => undefined : bar.update);
  } finally {
    bar.clear();
  }
}
