// The rules in force, and what the clock will change.
import { byId, element, isolated, update } from "./dom.js";
import { number, relative, titleOf, utc } from "./words.js";

/** @typedef {import("./dom.js").Child} Child */

const MOST_OF_A_KIND = 10;

/** @type {(term: string, ...description: Child[]) => Element} */
const entry = (term, ...description) =>
  element("div", element("dt", term), element("dd", ...description));

/** @param {Element[]} entries */
function some(entries) {
  const more = entries.length - MOST_OF_A_KIND;
  return more > 0
    ? [...entries.slice(0, MOST_OF_A_KIND), entry("More", `${number(more)} of this kind`)]
    : entries;
}

/** @type {(rule: import("./types").Schedule["rollout"][0], now: string) => Element} */
function ruleEntry({ name, effect, from, until }, now) {
  const term =
    until && until <= now ? "Rule, ended" : from && from > now ? "Rule, to come" : "Rule";
  return entry(term, isolated(name), element("small", isolated(effect)));
}

/** @param {import("./types").Status} status */
export function drawSchedule({ schedule, now }) {
  const { sunset, reject_percent } = schedule;
  const byEndpoint = schedule.endpoints.flatMap(({ endpoint, rules }) =>
    rules
      .filter(({ rule }) => rule === "legacy.endpoints")
      .map(({ mode }) => `${endpoint}: ${mode}`),
  );
  const brownouts = schedule.brownouts
    .filter(({ until }) => until > now)
    .sort((a, b) => a.from.localeCompare(b.from))
    .map(({ from, until }) =>
      entry(
        "Brownout",
        from <= now ? "running now" : relative(from, now),
        element("small", `${utc(from)} to ${utc(until)}`),
      ),
    );
  const exemptions = [...schedule.exemptions]
    .sort((a, b) => b.until.localeCompare(a.until))
    .map((its) =>
      its.until > now
        ? entry("Exempt", titleOf(its), element("small", `until ${utc(its.until)}`))
        : entry("Exemption ended", titleOf(its), element("small", utc(its.until))),
    );
  update(
    byId("schedule"),
    element("h2", "Rules and schedule"),
    element(
      "dl",
      ...some(schedule.rollout.map((rule) => ruleEntry(rule, now))),
      ...byEndpoint.map((line) => entry("Endpoint", line)),
      entry("Default mode", schedule.mode),
      reject_percent > 0 && entry("Rejected", `the logins of ${reject_percent}% of users`),
      ...some(brownouts),
      sunset
        ? entry(
            sunset > now ? "Sunset" : "Sunset passed",
            relative(sunset, now),
            element("small", utc(sunset)),
          )
        : entry("Sunset", "not set"),
      ...some(exemptions),
      ...some(schedule.still_served.map((line) => entry("Still served", isolated(line)))),
    ),
  );
}
