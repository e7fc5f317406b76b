// How the benchmark prints its figures.
import { quantile } from "./load.mjs";

export const say = (what, value) => console.log(`${what.padEnd(62)} ${value}`);
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

export function spread(ratios) {
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2));
  return `${middle} times (quartiles ${low} to ${high})`;
}
