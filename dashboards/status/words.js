// Numbers, times and names as the page says them. None is rounded into something untrue.
import { element, isolated, tagged } from "./dom.js";

/** @param {number} count */
export const number = (count) => count.toLocaleString("en");

/** @type {(count: number, one: string, many?: string) => string} */
export const counted = (count, one, many = `${one}s`) =>
  `${number(count)} ${count === 1 ? one : many}`;

/** 0% is none, and 100% is all. */
export function percent(/** @type {number} */ share) {
  if (share > 0 && share < 0.01) return "<1%";
  return `${share < 1 ? Math.min(Math.round(share * 100), 99) : 100}%`;
}

/** Every count of people is an estimate, but for 0. */
export const estimate = (/** @type {number} */ count) =>
  count === 0 ? "0" : `about ${number(Number(count.toPrecision(2)))}`;

/** @param {number} count */
export const headCount = (count) => `${estimate(count)} ${count === 1 ? "person" : "people"}`;

/** @param {string} time */
export const utc = (time) => `${time.slice(0, 10)} ${time.slice(11, 16)} UTC`;

/**
 * @param {string} time
 * @param {string} now The proxy's clock, which the browser's need not match.
 */
export function relative(time, now) {
  const seconds = (Date.parse(time) - Date.parse(now)) / 1000;
  /** @type {[string, number][]} */
  const units = [
    ["day", 86400],
    ["hour", 3600],
    ["minute", 60],
  ];
  const [unit, size] = units.find(([, its]) => Math.abs(seconds) >= 3 * its) ?? ["second", 1];
  const length = counted(Math.round(Math.abs(seconds) / size), unit);
  if (seconds === 0) return "just now";
  return seconds > 0 ? `in ${length}` : `${length} ago`;
}

/** Whether the replica has run for less than the period that it is asked about. */
export const isYoung = (/** @type {import("./types").Status} */ { period, started }) =>
  started > period.from;

/** How far back the replica's knowledge of people and callers goes. */
export const reach = (/** @type {import("./types").Status} */ status) =>
  isYoung(status) ? "since this replica started" : `in the last ${status.period.length}`;

/** Names need not differ, so the start of the id is there too. */
export const titleOf = (/** @type {{client_id: string, name: string}} */ { client_id, name }) =>
  name && name !== client_id
    ? element(
        "span",
        isolated(name),
        " (",
        isolated(client_id.replace(/^(.{10}).{5,}/, "$1…")),
        ")",
      )
    : isolated(client_id);

/** @param {{client_id: string, name: string}} client */
export const linkTo = (client) =>
  tagged("a", { href: `#${new URLSearchParams({ client: client.client_id })}` }, titleOf(client));

/** The first few, and how many more there are. */
export function someOf(/** @type {{client_id: string, name: string}[]} */ clients) {
  const SHOWN = 2;
  const links = clients.slice(0, SHOWN).flatMap((client, i) => [i > 0 && ", ", linkTo(client)]);
  const more = clients.length - SHOWN;
  return element("span", ...links, more > 0 && ` and ${number(more)} more`);
}
