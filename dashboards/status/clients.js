// The table of clients, with its search and its filters.
import { clientRows, COLUMNS } from "./client_row.js";
import { byId, element, tagged, update } from "./dom.js";
import { obstacleOf, OBSTACLES, STANDINGS, standingOf, toneOf } from "./standing.js";
import { number, reach, utc } from "./words.js";

/**
 * @typedef {import("./types").Client} Client
 * @typedef {import("./types").Status} Status
 * @typedef {import("./types").View} View
 */

const ROWS_AT_FIRST = 200;

/** @param {Client} client */
const tagsOf = (client) => [standingOf(client), obstacleOf(client)];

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
      `button.${toneOf(filter)}`,
      {
        type: "button",
        "data-key": filter,
        "data-filter": filter,
        "aria-pressed": String(filter === chosen),
      },
      `${label} ${number(count)}`,
    );
  const standings = clients.flatMap(tagsOf);
  update(
    byId("filters"),
    button("", "All", clients.length),
    ...Object.entries({ ...STANDINGS, ...OBSTACLES }).map(([filter, label]) => {
      const count = standings.filter((its) => its === filter).length;
      return (count > 0 || filter === chosen) && button(filter, label, count);
    }),
  );
}

/** @type {(status: Status, view: View) => void} */
export function drawClients(status, { search, filter, opened, showsAll }) {
  const { clients, reload, started } = status;
  const found = clients.filter(
    (its) => (!filter || tagsOf(its).includes(filter)) && isFound(its, search),
  );
  const shown = found.filter(
    (its, i) => showsAll || i < ROWS_AT_FIRST || opened.has(its.client_id),
  );
  drawFilters(clients, filter);
  update(
    byId("clients"),
    element(
      "caption.note",
      `Shares are of logins since the config was loaded, at ${utc(reload.at ?? started)}. `,
      `People are counted ${reach(status)}, and rejections since its start.`,
    ),
    element("thead", element("tr", ...COLUMNS.map((name) => tagged("th", { scope: "col" }, name)))),
    ...shown.map((client) => clientRows(client, status, opened.has(client.client_id))),
  );
  update(
    byId("count"),
    clients.length === 0 && "No client has called since this replica started.",
    shown.length < clients.length &&
      `${number(shown.length)} of ${number(clients.length)} clients are shown. `,
    shown.length < found.length &&
      tagged("button", { type: "button", "data-all": "" }, `Show all ${number(found.length)}`),
  );
}
