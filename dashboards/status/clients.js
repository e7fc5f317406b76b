// The table of apps, with its search, its filters and its order.
import { clientRows, COLUMNS } from "./client_row.js";
import { byId, element, tagged, update } from "./dom.js";
import { OBSTACLES, STAGES } from "./labels.js";
import { number, reach, utc } from "./words.js";

/**
 * @typedef {import("./types").Client} Client
 * @typedef {import("./types").Status} Status
 * @typedef {import("./types").View} View
 */

const ROWS_AT_FIRST = 150;

/** @param {Client} client */
const tagsOf = ({ known, stage, state }) => (known ? [stage, state] : ["unverified"]);
const FILTERS = { ...STAGES, ...OBSTACLES, unverified: "Unverified" };

/** @type {(client: Client, search: string) => boolean} */
function isFound({ client_id, name, state, sdks, user_agents }, search) {
  const versions = [
    ...sdks.map((sdk) => `${sdk.name} ${sdk.version}`),
    ...user_agents.map((its) => its.name),
  ];
  const text = [client_id, name, state, ...versions].join(" ").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

/** @type {(clients: Client[], chosen: string) => void} */
function drawFilters(clients, chosen) {
  /** @type {(filter: string, label: string, count: number) => Element} */
  const button = (filter, label, count) =>
    tagged(
      `button.${filter === "failing" ? "bad" : filter in OBSTACLES ? "warning" : "neutral"}`,
      {
        type: "button",
        "data-key": filter,
        "data-filter": filter,
        "aria-pressed": String(filter === chosen),
      },
      `${label} ${number(count)}`,
    );
  const tags = clients.flatMap(tagsOf);
  update(
    byId("filters"),
    button("", "All", clients.length),
    ...Object.entries(FILTERS).map(([filter, label]) => {
      const count = tags.filter((its) => its === filter).length;
      return (count > 0 || filter === chosen) && button(filter, label, count);
    }),
  );
}

/** @type {(title: string, view: View) => Element} */
function headingOf(title, { sort, reversed }) {
  const isAscending = (title === "App") !== reversed;
  const order = title === sort && { "aria-sort": isAscending ? "ascending" : "descending" };
  const meaning = document.querySelector(`#terms [data-column="${title}"] + dd`)?.textContent ?? "";
  const button = { type: "button", "data-sort": title, title: meaning.replace(/\s+/g, " ").trim() };
  return tagged("th", { scope: "col", ...order }, tagged("button", button, title));
}

/** @type {(status: Status, view: View) => void} */
export function drawClients(status, view) {
  const { search, filter, opened, showsAll } = view;
  const { clients, reload, started } = status;
  const found = clients.filter(
    (its) => (!filter || tagsOf(its).includes(filter)) && isFound(its, search),
  );
  const order = COLUMNS.find(({ title }) => title === view.sort)?.order;
  if (order) found.sort((a, b) => (view.reversed ? order(b, a) : order(a, b)));
  const shown = found.filter(
    (its, i) => showsAll || i < ROWS_AT_FIRST || opened.has(its.client_id),
  );
  drawFilters(clients, filter);
  update(
    byId("clients"),
    element(
      "caption.note",
      order ? "" : "The worst first. ",
      `Shares are of logins since the config was loaded, at ${utc(reload.at ?? started)}. `,
      `People are counted ${reach(status)}, and rejections since its start.`,
    ),
    element("thead", element("tr", ...COLUMNS.map(({ title }) => headingOf(title, view)))),
    ...shown.map((client) => clientRows(client, status, opened.has(client.client_id))),
  );
  update(
    byId("count"),
    clients.length === 0 && "No app has called since this replica started.",
    shown.length < clients.length &&
      `${number(shown.length)} of ${number(clients.length)} apps are shown. `,
    shown.length < found.length &&
      tagged("button", { type: "button", "data-all": "" }, `Show all ${number(found.length)}`),
  );
}
