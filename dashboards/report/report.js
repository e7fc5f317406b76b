// Draws the page that `report --format html` writes. The program joins this file and its imports
// into one script, so each import is one line, and top-level names must differ between the files.
import { byId, element, isolated, makePlain, tagged, withCode } from "../status/dom.js";
import { switchTable } from "../status/switches.js";
import { headCount, number, utc } from "../status/words.js";

/**
 * @typedef {import("../status/types").People} People
 * @typedef {{until: string, people: People}} Day
 * @typedef {object} App
 * @property {string} client_id
 * @property {string} name
 * @property {People} people
 * @property {{name: string, people: People}[]} versions
 * @property {string} next_step
 * @typedef {object} Report As proxy/cli/html_report.cpp writes it.
 * @property {import("../status/types").Switch[]} switches
 * @property {People} people
 * @property {import("../status/types").Verdict} verdict
 * @property {string} scope
 * @property {string} cost
 * @property {string[]} reasons
 * @property {Day[]} days
 * @property {App[]} apps
 * @property {string} until
 * @property {string} length
 * @property {number} replicas
 * @property {string[]} notes
 */

/** @param {string[]} sentences */
const sentenceList = (sentences) =>
  element("ul", ...sentences.map((its) => element("li", element("bdi", ...withCode(its)))));

/** @param {People} people */
const peopleOrNot = (people) => (people === null ? "people not known" : headCount(people));

/** @param {Report} report */
function switchesSection(report) {
  const ready = report.switches.filter((its) => its.can_go_off).length;
  const all = report.switches.length;
  if (all === 0) return [element("p", "Auth0 has no switch for these endpoints.")];
  const answer =
    ready === all
      ? "Yes: every switch below can go off."
      : ready > 0
        ? `Not all yet: ${ready} of the ${all} switches can go off.`
        : "Not yet: no switch is known to be safe to turn off.";
  const of = report.people ? `, of ${headCount(report.people)}` : "";
  return [
    element(`p.answer.${ready === all ? "good" : "neutral"}`, answer),
    element("h2", `If the switches went off today${of}`),
    switchTable(report),
    element(
      "p.note",
      "Unaffected people notice nothing. Those who must log in again are logged out once. " +
        "Those who are locked out cannot use the app until it is changed. " +
        "One person can be in several rows.",
    ),
  ];
}

/** @param {Report} report */
function trendSection({ days }) {
  const heading = element("h2", "People who used an old endpoint, each day");
  // Before their first person, apps were not yet routed to the proxy.
  const start = days.findIndex(({ people }) => people);
  const all = days.slice(Math.max(start, 0));
  const known = all.filter(({ people }) => people !== null);
  if (known.length < 2) {
    const why = "Not known: this needs two days of people in Prometheus (`--prometheus`).";
    return [heading, element("p", ...withCode(why))];
  }
  const shown = all.slice(all.indexOf(known[0]));
  const peak = Math.max(...known.map(({ people }) => people ?? 0));
  const date = (/** @type {Day} */ day) => day.until.slice(0, 10);
  const inWords = (/** @type {Day} */ day) => `${peopleOrNot(day.people)} on ${date(day)}`;
  const bar = (/** @type {Day} */ day) =>
    day.people === null
      ? tagged("div.not-known", { title: inWords(day) })
      : tagged("div", {
          title: inWords(day),
          // One person must not look like nobody.
          style: `height: ${day.people && Math.max(1, (100 * day.people) / peak)}%`,
        });
  const summary = `From ${inWords(known[0])} to ${inWords(known[known.length - 1])}.`;
  return [
    heading,
    element("p", summary),
    element("p.note", `Top of the chart: ${headCount(peak)}`),
    tagged("div.bars", { role: "img", "aria-label": summary }, ...shown.map(bar)),
    element(
      "p.note.dates",
      element("span", date(shown[0])),
      element("span", date(shown[shown.length - 1])),
    ),
    known.length < shown.length &&
      element("p.note", "Striped days are not known, since monitoring missed part of them."),
  ];
}

/** @param {Report} report */
function decisionSection({ verdict, cost, reasons }) {
  const [tone, answer] = {
    safe: ["good", "Yes, that is safe."],
    unknown: ["neutral", "Not known yet."],
    not_safe: ["bad", "No, apps still make them."],
  }[verdict];
  return [
    element("h2", "Can the proxy start to refuse old calls?"),
    element(
      "p.note",
      "This is a separate, last step. The switches can go off before it, " +
        "since the proxy keeps translating old (legacy) calls.",
    ),
    element(`p.answer.${tone}`, answer),
    cost && element("p", isolated(cost)),
    sentenceList(reasons),
  ];
}

/** @param {App} app */
const appBlock = ({ client_id, name, people, versions, next_step }) =>
  element(
    "div.app",
    element("h3", isolated(name || client_id), `: ${peopleOrNot(people)}`),
    name && element("small", "Client id ", isolated(client_id)),
    element("p", element("bdi", ...withCode(next_step))),
    versions.length > 0 &&
      element(
        "details",
        element("summary", "Versions in use"),
        element(
          "ul",
          ...versions.map((its) =>
            element("li", isolated(its.name), `: ${peopleOrNot(its.people)}`),
          ),
        ),
      ),
  );

/** @param {Report} report */
const appsSection = ({ apps }) => [
  element("h2", "The next step for each app"),
  ...(apps.length > 0 ? apps.map(appBlock) : [element("p", "No step is known for any app.")]),
];

/** @param {Report} report */
const basisSection = ({ replicas, notes }) => [
  element("h2", "Where the figures come from"),
  sentenceList([
    `Instances of the proxy that were read: ${number(replicas)}. ` +
      "A person who reached several of them counts once.",
    "Numbers of people are estimates. People who did not open an app in this time are not counted.",
    ...notes,
  ]),
];

function drawReport() {
  /** @type {Report} */
  const report = JSON.parse(byId("report").textContent ?? "");
  makePlain(report);
  byId("about").append(
    `This report covers the ${report.length} up to ${utc(report.until)}. `,
    isolated(report.scope),
  );
  for (const [id, section] of Object.entries({
    switches: switchesSection,
    trend: trendSection,
    decision: decisionSection,
    apps: appsSection,
    basis: basisSection,
  }))
    byId(id).append(...section(report).flatMap((child) => child || []));
}

drawReport();
