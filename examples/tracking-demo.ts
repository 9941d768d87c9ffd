// Tracks a simulated vehicle, of which the far mast loses sight for a while.
import { filter, simulate, smooth } from "milliner";
import tracking from "./tracking.ts";

const { states, observations } = simulate(tracking, 50, { seed: 1 });
observations.far.fill(Number.NaN, 15, 30);

const filtered = filter(tracking, observations, { seed: 1 });
const smoothed = smooth(tracking, observations, { seed: 1 });

console.log(
  "A vehicle tracked from two ranges. The data are simulated, and the far range is missing at steps 15 to 29.",
);
console.log("step   true position   filtered ± sd   smoothed ± sd   true velocity   filtered ± sd");
for (let t = 0; t < 50; t += 5) {
  const cells = [
    states.position[t].toFixed(1),
    `${filtered.mean.position[t].toFixed(1)} ± ${filtered.sd.position[t].toFixed(1)}`,
    `${smoothed.mean.position[t].toFixed(1)} ± ${smoothed.sd.position[t].toFixed(1)}`,
    states.velocity[t].toFixed(2),
    `${filtered.mean.velocity[t].toFixed(2)} ± ${filtered.sd.velocity[t].toFixed(2)}`,
  ];
  console.log(String(t).padStart(4) + cells.map((cell) => cell.padStart(16)).join(""));
}
const exact = filtered.steps.filter((kind) => kind === "exact").length;
console.log(
  `${exact} of 50 steps were exact, and accepted ${(100 * filtered.acceptanceRate).toFixed(0)}% of proposals.`,
);
for (const warning of smoothed.warnings) console.log(`Warning: ${warning}`);
