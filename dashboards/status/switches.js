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

/** @param {import("./types").Switch} row */
const switchRow = (row) =>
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
        !row.what_to_do.includes(row.not_known) &&
        element("small", "Not known: ", isolated(row.not_known), "."),
    ),
  );

/** @param {{switches: import("./types").Switch[]}} report */
export const switchTable = ({ switches }) =>
  element(
    "table.switches",
    element(
      "thead",
      element(
        "tr",
        tagged("th", { scope: "col" }, "Switch"),
        ...EFFECTS.map(([, label]) => tagged("th.figure", { scope: "col" }, label)),
        tagged("th", { scope: "col" }, "What to do"),
      ),
    ),
    element("tbody", ...switches.map(switchRow)),
  );
