// One client: its row, and the details that it opens to.
import { element, isolated, tagged, withCode } from "./dom.js";
import {
  isBeingChecked,
  isHurting,
  losesClaims,
  losesLogins,
  obstacleOf,
  OBSTACLES,
  STANDINGS,
  standingOf,
  toneOf,
} from "./standing.js";
import { counted, headCount, number, percent, reach, relative, utc } from "./words.js";

/**
 * @typedef {import("./types").Client} Client
 * @typedef {import("./types").Status} Status
 * @typedef {import("./dom.js").Child} Child
 */

export const COLUMNS = [
  "Client",
  "Stage",
  "Rewritten",
  "Rewritten OK",
  "Forwarded OK",
  "People",
  "Rejected",
  "Next step",
];

/** A plan knows nothing of the time before this replica started. */
export function nextStepOf(/** @type {Client} */ client) {
  const { stage } = client;
  if (losesLogins(client)) return client.next_step;
  if (!client.known) return "If this id is yours, list it in the config.";
  if (stage === "unseen")
    return "Nothing yet: it has made no legacy call since this replica started.";
  const isOneReplicasWord = client.verdict === "safe" && stage !== "rejected";
  return client.next_step + (isOneReplicasWord ? " First let `report` judge all replicas." : "");
}

/** @param {import("./types").Side} side */
const total = ({ succeeded, refused, failed }) => succeeded + refused + failed;

/** @type {(part: number, whole: number) => Child[]} */
const shareOf = (part, whole) =>
  whole === 0 ? ["–"] : [percent(part / whole), element("small", `of ${number(whole)}`)];

/** @param {Client} client */
const peopleCell = ({ people, people_doubt }) =>
  people === null ? ["not known"] : [number(people), people_doubt && element("small", "or more")];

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
    `The health of its rewritten calls is ${client.health}`,
    rejected > 0 && `${counted(rejected, "call")} rejected`,
    counted(client.modern_calls, "modern call"),
    legacy_share !== null && `${percent(legacy_share)} of logins are legacy`,
    last_call &&
      `The last was ${relative(last_call, status.now)}; endpoints: ${client.endpoints.join(", ")}`,
    rewrite_failed_at && `Its rewritten logins were found failing at ${utc(rewrite_failed_at)}`,
  ].map((text) => text && element("li", text));
}

/** @type {(client: Client, status: Status) => Element} */
function detailsOf(client, status) {
  const { sdks, user_agents, old_refresh_token_people: holders, people_doubt } = client;
  const state = client.state.replace("_", " ");
  return element(
    "div.details",
    list("Plan", [
      element("li", element("strong", state), ". ", isolated(client.today)),
      ...client.findings.map(({ severity, text, remedy }) =>
        element(
          "li",
          element("strong", `${severity}: `),
          isolated(text),
          element("small", ...withCode(remedy)),
        ),
      ),
    ]),
    list("Calls since this replica started", callItems(client, status)),
    list(`Versions, with people ${reach(status)}`, [
      ...sdks.map(({ name, version, people, move_to }) =>
        versionItem(
          name === "unknown" ? "No SDK named" : `${name} ${version}`,
          people,
          move_to && element("small", `move to ${move_to}`),
        ),
      ),
      ...user_agents
        .filter(({ name }) => name !== "unknown")
        .map(({ name, people }) => versionItem(`User agent ${name}`, people)),
      holders ? versionItem("Old refresh tokens", holders) : null,
      people_doubt && element("li", `There may be more people: ${people_doubt}.`),
    ]),
    list(
      "Modes now, by the config",
      client.rules.map(({ mode, rule }) => element("li", `${mode}, by `, isolated(rule))),
    ),
    tagged(
      "a",
      { href: `#${new URLSearchParams({ client: client.client_id })}` },
      "Link to this client",
    ),
  );
}

/** Nothing where the stage says it all. */
function noteOnStage(/** @type {Client} */ client) {
  const { modes, stage } = client;
  if (client.retreat_until) return "rolled back";
  if (isBeingChecked(client)) return "checking its logins";
  if (losesClaims(client)) return "loses claims";
  const usual = { observed: "observe", rewritten: "rewrite", rejected: "reject" }[stage];
  return modes.join() === usual ? "" : modes.join(" + ");
}

/** @type {(client: Client, status: Status, isOpen: boolean) => Element} */
export function clientRows(client, status, isOpen) {
  const { client_id: id, name, logins_since_reload: logins } = client;
  const [rewritten, forwarded] = [logins.rewritten, logins.forwarded].map(total);
  const [standing, obstacle] = [standingOf(client), obstacleOf(client)];
  const toggle = { type: "button", "aria-expanded": String(isOpen), "data-toggle": id };
  const cells = [
    [
      element("span.badge", client.ignored ? "Ignored" : STANDINGS[standing]),
      element("small", noteOnStage(client)),
      obstacle && element("small.badge.warning", OBSTACLES[obstacle]),
    ],
    shareOf(rewritten, rewritten + forwarded),
    shareOf(logins.rewritten.succeeded, rewritten),
    shareOf(logins.forwarded.succeeded, forwarded),
    peopleCell(client),
    [number(client.rejected)],
    [element("span.step", ...withCode(nextStepOf(client)))],
  ];
  return tagged(
    `tbody.${isHurting(client) ? "bad" : toneOf(standing)}${isOpen ? ".open" : ""}`,
    { "data-key": id },
    element(
      "tr.row",
      tagged(
        "th",
        { scope: "row" },
        tagged("button", toggle, isolated(name || id)),
        name && element("small.id", isolated(id)),
      ),
      ...cells.map((content, i) => tagged("td", { "data-label": COLUMNS[i + 1] }, ...content)),
    ),
    isOpen && element("tr", tagged("td", { colspan: COLUMNS.length }, detailsOf(client, status))),
  );
}
