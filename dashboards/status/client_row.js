// One app: its row, and the details that it opens to.
import { element, isolated, tagged } from "./dom.js";
import { byName, harmOf, healthOf, HEALTHS, OBSTACLES, stageOf, STAGES, toneOf } from "./labels.js";
import { stepOf } from "./step.js";
import {
  counted,
  estimate,
  headCount,
  isYoung,
  number,
  percent,
  reach,
  relative,
  utc,
} from "./words.js";

/**
 * @typedef {import("./types").Client} Client
 * @typedef {import("./types").Status} Status
 * @typedef {import("./dom.js").Child} Child
 * @typedef {object} Column
 * @property {string} title
 * @property {(client: Client, status: Status) => Child[]} cell
 * @property {(a: Client, b: Client) => number} order What one click on the heading gives.
 */

/** @param {import("./types").Side} side */
const total = ({ succeeded, refused, failed }) => succeeded + refused + failed;

/** @type {(value: (client: Client) => number) => Column["order"]} */
const highestFirst = (value) => (a, b) => value(b) - value(a);

/** @type {(title: string, of: (logins: Client["logins_since_reload"]) => number[]) => Column} */
const shareColumn = (title, of) => ({
  title,
  cell(client) {
    const [part, whole] = of(client.logins_since_reload);
    return whole === 0
      ? ["–"]
      : [percent(part / whole), " ", element("small", `of ${number(whole)}`)];
  },
  order: highestFirst((client) => {
    const [part, whole] = of(client.logins_since_reload);
    return whole === 0 ? -1 : part / whole;
  }),
});

/** @param {Client} client */
function healthCell(client) {
  const isGood = client.health === "ok" && toneOf(client) === "neutral";
  return [
    element(`span.badge${isGood ? ".good" : ""}`, healthOf(client)),
    harmOf(client) && element("small.badge", harmOf(client)),
    client.retreat_until && element("small", "rolled back"),
    client.attention.concern === "paused" && element("small", "paused"),
  ];
}

/** @param {Client} client */
function stageCell(client) {
  const { modes, stage, state } = client;
  return [
    element("span.badge", stageOf(client)),
    stage !== "rejected" && modes.includes("reject") && element("small", "some calls rejected"),
    state in OBSTACLES &&
      !["quiet", "rejected"].includes(stage) &&
      element("small.badge.warning", OBSTACLES[state]),
  ];
}

/** @type {Column["cell"]} */
function peopleCell({ people, people_doubt }, status) {
  if (people === null || (people === 0 && (people_doubt || isYoung(status))))
    return [element("small", "not known yet")];
  return [estimate(people), " ", people_doubt && element("small", "or more")];
}

/** @type {Column[]} */
export const COLUMNS = [
  {
    title: "App",
    cell: ({ name, client_id }) => [isolated(name || client_id)],
    order: byName,
  },
  {
    title: "Health",
    cell: healthCell,
    order: highestFirst(({ health }) => Object.keys(HEALTHS).indexOf(health)),
  },
  {
    title: "Stage",
    cell: stageCell,
    order: highestFirst(({ stage }) => Object.keys(STAGES).indexOf(stage)),
  },
  shareColumn("Rewritten", ({ rewritten, forwarded }) => [
    total(rewritten),
    total(rewritten) + total(forwarded),
  ]),
  shareColumn("Rewritten OK", ({ rewritten }) => [rewritten.succeeded, total(rewritten)]),
  shareColumn("Forwarded OK", ({ forwarded }) => [forwarded.succeeded, total(forwarded)]),
  { title: "People", cell: peopleCell, order: highestFirst(({ people }) => people ?? -1) },
  {
    title: "Rejected",
    cell: ({ rejected }) => [number(rejected)],
    order: highestFirst(({ rejected }) => rejected),
  },
];

/** @type {(name: string, people: import("./types").People, more?: Child) => Element} */
const versionItem = (name, people, more) =>
  element("li", isolated(name), people ? `: ${headCount(people)}` : "", more);

/** @type {(title: string, items: Child[]) => Child} */
const list = (title, items) =>
  items.some(Boolean) &&
  tagged("div", { "data-key": title }, element("h3", title), element("ul", ...items));

/** @type {(client: Client, status: Status) => Child[]} */
function callItems(client, status) {
  const { calls, succeeded, rejected, last_call, legacy_share, rewrite_failed_at } = client;
  return [
    `${counted(calls, "legacy call")}, of which ${number(succeeded)} succeeded`,
    rejected > 0 && `${counted(rejected, "call")} rejected`,
    `${counted(client.modern_calls, "call")} to the current endpoints`,
    legacy_share !== null && `${percent(legacy_share)} of logins are legacy`,
    last_call &&
      `The last was ${relative(last_call, status.now)}; endpoints: ${client.endpoints.join(", ")}`,
    rewrite_failed_at && `Its rewritten calls were found failing at ${utc(rewrite_failed_at)}`,
  ].map((text) => text && element("li", text));
}

/** @param {Client["findings"][0]} finding */
const findingItem = (finding) =>
  element(
    "li",
    ...stepOf({ ...finding, problem: finding.text }),
    element("small", `In the manual: docs/reference/findings.md#${finding.code}`),
  );

/** @type {(client: Client, status: Status) => Element} */
function detailsOf(client, status) {
  const { sdks, user_agents, old_refresh_token_people: holders, people_doubt } = client;
  return element(
    "div.details",
    list("Findings", [
      client.today && element("li", isolated(client.today)),
      ...client.findings.filter(({ code }) => code !== client.next.finding).map(findingItem),
    ]),
    list("Calls since this replica started", callItems(client, status)),
    list(
      "App versions",
      user_agents
        .filter(({ name }) => name !== "unknown")
        .map(({ name, people }) => versionItem(name, people)),
    ),
    list(
      "SDK versions",
      sdks.map(({ name, version, people, move_to }) =>
        versionItem(
          name === "unknown" ? "No SDK named" : `${name} ${version}`,
          people,
          move_to && element("small", `move to ${move_to}`),
        ),
      ),
    ),
    list(`People ${reach(status)}`, [
      holders ? versionItem("With old refresh tokens", holders) : null,
      people_doubt && element("li", "There may be more people: ", isolated(people_doubt), "."),
    ]),
    list(
      "Modes now, by the config",
      client.rules.map(({ mode, rule }) => element("li", `${mode}, by `, isolated(rule))),
    ),
    tagged(
      "a",
      { href: `#${new URLSearchParams({ client: client.client_id })}` },
      "Link to this app",
    ),
  );
}

/** @type {(client: Client, status: Status, isOpen: boolean) => Element} */
export function clientRows(client, status, isOpen) {
  const { client_id: id, name } = client;
  const toggle = { type: "button", "aria-expanded": String(isOpen), "data-toggle": id };
  const [first, ...others] = COLUMNS;
  const wide = { colspan: COLUMNS.length };
  return tagged(
    `tbody.${toneOf(client)}${isOpen ? ".open" : ""}`,
    { "data-key": id },
    element(
      "tr.row",
      tagged(
        "th",
        { scope: "row" },
        tagged("button", toggle, ...first.cell(client, status)),
        name && element("small.id", isolated(id)),
      ),
      ...others.map(({ title, cell }) =>
        tagged("td", { "data-label": title }, ...cell(client, status)),
      ),
    ),
    element(
      "tr.next",
      tagged(
        "td",
        { ...wide, "data-label": "Next step" },
        ...stepOf(isOpen ? client.next : { ...client.next, config: "" }),
      ),
    ),
    isOpen && element("tr", tagged("td", wide, detailsOf(client, status))),
  );
}
