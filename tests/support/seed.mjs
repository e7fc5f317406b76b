// Choices that a seed fixes, whatever the timing.
import { createHash } from "node:crypto";

export const SEED = process.env.SEED ?? "20170708";

/** The same seed and key give the same choice, in whatever order they are asked for. */
export const choose = (key, choices) =>
  choices[createHash("sha256").update(`${SEED} ${key}`).digest().readUInt32BE() % choices.length];
