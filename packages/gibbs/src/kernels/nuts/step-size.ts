// Learns a step size by dual averaging (Hoffman and Gelman, 2014).

const WANTED_ACCEPTANCE = 0.8;
/** Three such steps turn a Gaussian a little more than half way round, where its path ends. */
const LONGEST = 1.25;
const SHORTEST = 1e-6;
/** A size shrinks far faster than it grows, so under a new metric it starts from no less than this. */
const SHORTEST_FRESH = 0.1;
/** The first lessons count as if so many had come before. A larger `STIFFNESS` holds the size nearer to where it started. */
const [EARLIER, STIFFNESS] = [10, 0.12];

export class StepSize {
  size = 0.5;
  private origin = Math.log(this.size);
  private average = this.origin;
  private shortfall = 0;
  private lessons = 0;

  learn(acceptance: number): void {
    if (Number.isNaN(acceptance)) return;
    const count = ++this.lessons;
    this.shortfall += (WANTED_ACCEPTANCE - acceptance - this.shortfall) / (count + EARLIER);
    const free = this.origin - (Math.sqrt(count) / STIFFNESS) * this.shortfall;
    const log = Math.min(Math.max(free, Math.log(SHORTEST)), Math.log(LONGEST));
    // What the limits cut off is not saved up.
    this.origin += log - free;
    this.average += count ** -0.75 * (log - this.average);
    this.size = Math.exp(log);
  }

  /** Learns anew, for a new metric. */
  restart(): void {
    this.average = Math.max(this.average, Math.log(SHORTEST_FRESH));
    this.settle();
  }

  /** Takes the average so far. */
  settle(): void {
    this.origin = this.average;
    this.size = Math.exp(this.average);
    this.shortfall = this.lessons = 0;
  }
}
