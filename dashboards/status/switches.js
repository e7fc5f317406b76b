// The table of what each of the tenant's switches would do to people. `report --format html` shows
// it too, so nothing here may depend on the status page.
import { element, isolated, tagged, withCode } from "./dom.js";
import { estimate } from "./words.js";

/** @type {["unaffected" | "log_in_again" | "locked_out", string, string][]} */
const EFFECTS = [
  ["unaffected", "Unaffected", "neutral"],
  ["log_in_again", "Log in again", "warning"],
  ["locked_out", "Locked out", "bad"],
];

/** @param {string} reason */
const whyNotKnown = (reason) => element("small", "Not known: ", isolated(reason), ".");

/** @type {(row: import("./types").Switch, isExplained: boolean) => Element} */
const switchRow = (row, isExplained) =>
  tagged(
    "tr",
    { "data-key": row.switch },
    tagged("th", { scope: "row" }, element("code", row.switch)),
    ...EFFECTS.map(([effect, label, tone]) => {
      const people = row[effect];
      return tagged(
        `td.figure.${people ? tone : "neutral"}`,
        { "data-label": label },
        people === null ? "not known" : estimate(people),
      );
    }),
    tagged(
      `td.${row.can_go_off ? "good" : "neutral"}`,
      { "data-label": "What to do" },
      element("bdi", ...withCode(row.what_to_do)),
      row.not_known &&
        !isExplained &&
        !row.what_to_do.includes(row.not_known) &&
        whyNotKnown(row.not_known),
    ),
  );

/** @param {{switches: import("./types").Switch[]}} report */
export function switchTable({ switches }) {
  // A reason that all rows share is given once.
  const reasons = new Set(switches.map(({ not_known }) => not_known));
  const [shared] = reasons.size === 1 ? reasons : [];
  return element(
    "table.switches",
    shared && element("caption", whyNotKnown(shared)),
    element(
      "thead",
      element(
        "tr",
        tagged("th", { scope: "col" }, "Switch"),
        ...EFFECTS.map(([, label]) => tagged("th.figure", { scope: "col" }, label)),
        tagged("th", { scope: "col" }, "What to do"),
      ),
    ),
    element("tbody", ...switches.map((row) => switchRow(row, Boolean(shared)))),
  );
}
