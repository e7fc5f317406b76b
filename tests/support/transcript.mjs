// Reads the terminal sessions that the manual shows.
import assert from "node:assert/strict";
import { stepsOf } from "../sandbox/guide.mjs";

export const transcriptOf = (page) => stepsOf(page).filter(({ command }) => command);

/** Ports, times and a table's counts differ from run to run, and with them the spacing. */
const steady = (text) =>
  text
    .replace(/127\.0\.0\.1:\d+/g, "ADDRESS")
    .replace(/\d{4}-\d\d-\d\d(T[\d:]+Z)?/g, "TIME")
    .replace(/(?<= {2})\d+%?(?= {2})/g, "COUNT")
    .replace(/\d+(?= of 300 people)|(?<=about )\d+/g, "COUNT")
    .replace(/, most of them on .*(?=\.$)/gm, "")
    .replace(/\s+/g, " ")
    .trim();

/** A line of three dots stands for any lines. */
export function assertShown(printed, shown, command) {
  const pieces = shown
    .split(/^ *\.\.\.$/m)
    .map((piece) => steady(piece).replace(/[^\w ]/g, "\\$&"));
  assert.ok(new RegExp(`^${pieces.join(".*")}$`).test(steady(printed)), `$ ${command}\n${printed}`);
}
