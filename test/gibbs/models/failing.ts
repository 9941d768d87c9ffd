import { model, normal } from "milliner";

export default model((m, how: string) => {
  m.param("x", normal(0, how === "refusal" ? -1 : 1));
  if (how === "throw") throw new RangeError("the model's own error");
  if (how === "exit") process.exit(3);
});
