// Three answers for all clients together: what to do next, who is left, and the verdict.
import { byId, element, update, withCode } from "./dom.js";
import { nextStepOf } from "./client_row.js";
import { standingOf } from "./standing.js";
import { counted, headCount, linkTo, reach, relative, someOf } from "./words.js";

/** @typedef {import("./types").Status} Status */

/** @type {(title: string, answer: import("./dom.js").Child) => Element[]} */
const heading = (title, answer) => [element("h2", title), element("p.answer", answer)];

/** @param {Status} status Its clients are most urgent first. */
export function drawNext(status) {
  const open = status.clients.filter(
    (its) => !["rejected", "unseen", "unverified"].includes(standingOf(its)),
  );
  const [first] = open;
  const hasRejected = status.clients.some((its) => standingOf(its) === "rejected");
  const otherwise = hasRejected
    ? "When `report` shows that nothing holds them, turn the tenant's switches off."
    : "If you have not yet, route your apps through the proxy. It has seen no old app log in since it started.";
  update(
    byId("next"),
    ...heading("Next", first ? linkTo(first) : "No app needs a step"),
    element("p", ...withCode(first ? nextStepOf(first) : otherwise)),
    element(
      "p.note",
      ...withCode("`plan` can also read other replicas, and the tenant's settings."),
    ),
  );
}

/** @param {Status} status */
export function drawPeople(status) {
  const { people, clients } = status;
  const left = clients
    .filter((its) => its.people)
    .sort((a, b) => (b.people ?? 0) - (a.people ?? 0));
  const doubted = clients.filter((its) => its.known && its.people_doubt);
  update(
    byId("people"),
    ...heading("People left", people === null ? "Not known" : headCount(people)),
    element("p", `With a legacy call that succeeded here, ${reach(status)}.`),
    left.length > 1 && element("p.note", "The app with most: ", linkTo(left[0]), "."),
    doubted.length > 0 && element("p.note", "There may be more, of ", someOf(doubted), "."),
  );
}

/** @param {Status} status */
function reasonsOf(status) {
  const { clients, period, started, now } = status;
  const callers = clients.filter((its) => !its.ignored && (its.last_call ?? "") >= period.from);
  const [real, unverified] = [true, false].map((known) =>
    callers.filter((its) => its.known === known),
  );
  const held = status.switches.filter(({ held_by }) => held_by.length > 0);
  const lentTo = clients.filter((its) => (its.last_start_with_secret ?? "") >= period.from);
  return [
    real.length > 0 && [`${counted(real.length, "app")} made legacy calls ${reach(status)}.`],
    unverified.length > 0 && ["Unverified ids called: ", someOf(unverified), "."],
    started > period.from && [
      `This replica started ${relative(started, now)}, and knows nothing earlier.`,
    ],
    !status.carried_traffic && [
      "It has carried no login since it started, so apps may not be routed to it.",
    ],
    held.length > 0 && [
      `The tenant's switch must stay on for ${held.map((its) => its.switch).join(" and ")}.`,
    ],
    lentTo.length > 0 && ["The proxy must stay, to add the secret of ", someOf(lentTo), "."],
  ].flatMap((parts) => (parts ? [element("li", ...parts)] : []));
}

/** @type {(status: Status, isStale: boolean) => void} */
export function drawVerdict(status, isStale) {
  // A verdict must not outlive its evidence.
  const verdict = isStale ? "unknown" : status.verdict;
  const [tone, answer] = {
    not_safe: ["neutral", "Not safe to switch off"],
    unknown: ["neutral", "Not known to be safe yet"],
    safe: ["good", "Safe, as far as this replica sees"],
  }[verdict];
  byId("verdict").className = tone;
  update(
    byId("verdict"),
    ...heading(`This replica's verdict on the last ${status.period.length}`, answer),
    element("ul", ...reasonsOf(status)),
    element("p.note", ...withCode("`report` judges all replicas, and the tenant's logs.")),
  );
}
