// The top of the page: who is being hurt now.
import { byId, element, isolated, tagged, update, withCode } from "./dom.js";
import { isBeingChecked, isHurting, losesClaims } from "./standing.js";
import { counted, linkTo, number, relative, someOf, utc } from "./words.js";

/**
 * @typedef {import("./types").Status} Status
 * @typedef {import("./types").Client} Client
 * @typedef {import("./dom.js").Child} Child
 * @typedef {{at: string, hurting: Client[]}} Restart What the page knew before it.
 */

const CLIENTS_SHOWN = 4;
const FAULTS_SHOWN = 5;
const RECENT_MINUTES = 10;

/** @type {(key: string, tone: string, ...children: Child[]) => Element} */
const item = (key, tone, ...children) => tagged(`li.${tone}`, { "data-key": key }, ...children);

/** @type {(client: Client, now: string) => Element} */
function clientItem(client, now) {
  const { last_logins_failing: last, retreat_until: rollbackUntil } = client;
  return item(
    `client ${client.client_id}`,
    "bad",
    linkTo(client),
    ": ",
    client.rewrite_failing &&
      element(
        "span",
        "Rewritten logins are failing, mostly by ",
        element("code", client.rewrite_failure),
        ". ",
      ),
    rollbackUntil &&
      element(
        "span",
        `This replica has rolled back, and forwards its calls until ${utc(rollbackUntil)}. `,
      ),
    last &&
      element(
        "span",
        `${last.failed} of its last ${last.of} rewritten calls failed, the latest ${relative(last.at, now)} by `,
        element("code", last.reason),
        ". ",
      ),
    losesClaims(client) &&
      element("span", "Lost claims: ", isolated(client.lost_claims.join(", ")), "."),
  );
}

/** @param {Status} status */
function configItems({ reload: { faults, needs_restart } }) {
  const more = faults.length - FAULTS_SHOWN;
  return [
    faults.length > 0 &&
      item(
        "reload",
        "bad",
        "The last reload failed, so the old settings are in force:",
        ...faults.slice(0, FAULTS_SHOWN).map((fault) => element("samp", isolated(fault))),
        more > 0 && element("small", ...withCode(`and ${more} more, which \`check\` lists`)),
      ),
    needs_restart.length > 0 &&
      item("restart", "warning", `A change to ${needs_restart.join(" and ")} needs a restart.`),
  ];
}

/** @param {Status} status */
function rejectionItems({ schedule, traffic, now }) {
  const since = Date.parse(now) - RECENT_MINUTES * 60e3;
  const rejected = traffic.buckets
    .filter(({ from }) => Date.parse(from) >= since)
    .reduce((sum, bucket) => sum + bucket.rejected, 0);
  return [
    schedule.paused &&
      item("paused", "warning", "legacy.paused is on, for ", isolated(schedule.paused), "."),
    schedule.brownout_until &&
      item(
        "brownout",
        "warning",
        `A brownout is running. It ends ${relative(schedule.brownout_until, now)}.`,
      ),
    rejected > 0 &&
      item(
        "rejected",
        "warning",
        `${counted(rejected, "call was", "calls were")} rejected in the last ${RECENT_MINUTES} minutes.`,
      ),
  ];
}

/** A client that was in trouble is not known to be well until it has logged in again. */
function restartItem(/** @type {Restart} */ { at, hurting }, /** @type {Status} */ status) {
  const heard = new Set(
    status.clients.filter((its) => its.succeeded > 0).map((its) => its.client_id),
  );
  const unheard = hurting.filter(({ client_id }) => !heard.has(client_id));
  if (unheard.length === 0 && Date.parse(status.now) - Date.parse(at) > RECENT_MINUTES * 60e3)
    return null;
  return item(
    "restarted",
    "warning",
    "The replica has restarted, or another one answers here. What it knew before is gone.",
    unheard.length > 0 &&
      element("span", " Failing until then, with no success since: ", someOf(unheard), "."),
  );
}

/** @type {(status: Status, hurting: number, warned: boolean) => [string, string]} */
function headlineOf({ reload, carried_traffic }, hurting, warned) {
  if (hurting > 0) return ["bad", `${counted(hurting, "app is", "apps are")} in trouble`];
  if (reload.faults.length > 0) return ["bad", "The config on disk is not in force"];
  if (!carried_traffic) return ["neutral", "No login seen since this replica started"];
  return [warned ? "warning" : "neutral", "This replica sees no app failing"];
}

/**
 * @param {Status} status Its clients are most urgent first.
 * @param {{isStale: boolean, restart?: Restart}} page
 */
export function drawHurts(status, { isStale, restart }) {
  const hurting = status.clients.filter(isHurting);
  const checked = status.clients.filter(isBeingChecked);
  const more = hurting.length - CLIENTS_SHOWN;
  const items = [
    ...hurting.slice(0, CLIENTS_SHOWN).map((client) => clientItem(client, status.now)),
    more > 0 && item("more", "bad", tagged("a", { href: "#clients" }, `and ${number(more)} more`)),
    checked.length > 0 &&
      item(
        "checking",
        "warning",
        "Fewer calls are served than usual, and the proxy is checking why: ",
        someOf(checked),
        ".",
      ),
    ...configItems(status),
    ...rejectionItems(status),
    restart && restartItem(restart, status),
  ].filter(Boolean);
  const [tone, headline] = isStale
    ? ["neutral", "Not known: the data is stale"]
    : headlineOf(status, hurting.length, items.length > 0);
  byId("now").className = tone;
  update(byId("now"), element("h2", headline), items.length > 0 && element("ul", ...items));
}
