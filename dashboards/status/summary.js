// The answers for all apps together: what to do next, what each switch would do, and the verdict.
import { byId, element, isolated, update } from "./dom.js";
import { stepOf } from "./step.js";
import { switchTable } from "./switches.js";
import { headCount, isYoung, linkTo, number, reach } from "./words.js";

/** @typedef {import("./types").Status} Status */

const REASONS_SHOWN = 2;

/** @type {(title: string, answer: import("./dom.js").Child) => Element[]} */
const heading = (title, answer) => [element("h2", title), element("p.answer", answer)];

/** @param {Status} status Its clients are sorted, the worst first. */
export function drawNext({ clients }) {
  const first = clients.find(({ known, ignored }) => known && !ignored);
  update(
    byId("next"),
    ...heading("Next step", first ? linkTo(first) : "Not known yet"),
    ...(first
      ? stepOf(first.next)
      : [
          element(
            "p",
            "No app has logged in through this replica since it started. If you have not yet, point your apps at the proxy.",
          ),
        ]),
  );
}

/** @type {(status: Status, isStale: boolean) => void} */
export function drawSwitches(status, isStale) {
  update(
    byId("switches"),
    element("h2", "If you turned off each of Auth0's legacy switches today"),
    // A promise must not outlive its evidence.
    isStale ? element("p.answer", "Not known") : switchTable(status),
    element(
      "p.note",
      `Of ${status.people_in_table ? headCount(status.people_in_table) : "the people"} seen ${reach(status)}.`,
    ),
  );
}

/** @param {Status} status */
export function drawPeople(status) {
  const { people, clients } = status;
  const isPartial = isYoung(status) || clients.some((its) => its.known && its.people_doubt);
  const isKnown = people !== null && (people > 0 || !isPartial);
  update(
    byId("people"),
    ...heading("People still on the old endpoints", isKnown ? headCount(people) : "Not known yet"),
    element(
      "p",
      `Those whose legacy call succeeded here ${reach(status)}.`,
      isPartial && " There may be more.",
    ),
  );
}

/** @type {(status: Status, isStale: boolean) => void} */
export function drawVerdict({ verdict, reasons, period }, isStale) {
  const [tone, answer] = {
    not_safe: ["neutral", "Not safe yet"],
    unknown: ["neutral", "Not known yet"],
    safe: ["good", "Safe, as far as this replica sees"],
  }[isStale ? "unknown" : verdict];
  const more = reasons.length - REASONS_SHOWN;
  byId("verdict").className = tone;
  update(
    byId("verdict"),
    ...heading(`Can legacy calls be rejected? Judged on the last ${period.length}`, answer),
    element(
      "ul",
      ...reasons.slice(0, REASONS_SHOWN).map((reason) => element("li", isolated(reason))),
      more > 0 &&
        element(
          "li",
          `and ${number(more)} more, which `,
          element("code", "oidc-bridge report"),
          " lists",
        ),
    ),
  );
}
