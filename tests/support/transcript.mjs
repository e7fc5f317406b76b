// Reads the terminal sessions that the manual shows.
import assert from "node:assert/strict";
import fs from "node:fs";
import { root } from "./process.mjs";

/** Each `$ command` of a page's console blocks, with the output that is `shown` under it. */
export function transcriptOf(page) {
  const blocks = fs.readFileSync(`${root}/${page}`, "utf8").matchAll(/```console\n([^]*?)```/g);
  return [...blocks].flatMap(([, block]) =>
    [...block.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, command, shown]) => ({
      command,
      shown,
    })),
  );
}

/** Ports, times and a table's counts differ from run to run, and with them the spacing. */
const steady = (text) =>
  text
    .replace(/127\.0\.0\.1:\d+/g, "ADDRESS")
    .replace(/\d{4}-\d\d-\d\d(T[\d:]+Z)?/g, "TIME")
    .replace(/(?<= {2})\d+%?(?= {2})/g, "COUNT")
    .replace(/\s+/g, " ")
    .trim();

/** A line of three dots stands for any lines. */
export function assertShown(printed, shown, command) {
  const pieces = shown
    .split(/^ *\.\.\.$/m)
    .map((piece) => steady(piece).replace(/[^\w ]/g, "\\$&"));
  assert.ok(new RegExp(`^${pieces.join(".*")}$`).test(steady(printed)), `$ ${command}\n${printed}`);
}
