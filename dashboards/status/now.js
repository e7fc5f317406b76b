// The top of the page: what is happening to users now, and what the proxy has done about it.
import { byId, element, isolated, tagged, update } from "./dom.js";
import { harmOf, healthOf, HEALTHS, toneOf } from "./labels.js";
import { copyable } from "./step.js";
import { counted, linkTo, number, relative, someOf, utc } from "./words.js";

/**
 * @typedef {import("./types").Status} Status
 * @typedef {import("./types").Client} Client
 * @typedef {import("./types").Restart} Restart
 * @typedef {import("./dom.js").Child} Child
 */

const APPS_SHOWN = 4;
const ERRORS_SHOWN = 5;

/** @type {Record<string, [string, string]>} For one app and for several. The first is the worst. */
const HEADLINES = {
  failing: ["app is failing", "apps are failing"],
  checking: ["app may be failing", "apps may be failing"],
  rejected: ["app's calls are being rejected", "apps' calls are being rejected"],
  not_served: ["app's logins have all failed", "apps' logins have all failed"],
};

/** @type {(key: string, tone: string, ...children: Child[]) => Element} */
const item = (key, tone, ...children) => tagged(`li.${tone}`, { "data-key": key }, ...children);

/** @param {Client} client */
function appItem(client) {
  const { attention, last_logins_failing: trouble, lost_claims: lost } = client;
  const rules = client.rules.filter(({ mode }) => mode === "reject").map(({ rule }) => rule);
  const cause = attention.concern === "rejected" ? rules.join(", ") : trouble?.reason;
  const lately =
    trouble &&
    trouble.of > 0 &&
    trouble.failed / trouble.of > attention.unserved / attention.calls &&
    `, including ${number(trouble.failed)} of the last ${number(trouble.of)}`;
  return item(
    `client ${client.client_id}`,
    toneOf(client),
    linkTo(client),
    ": ",
    harmOf(client) &&
      element(
        "span",
        harmOf(client),
        lately,
        cause && element("span", " (", isolated(cause), ")"),
        ". ",
      ),
    attention.concern === "checking" && "The proxy is checking whether the rewrite is the cause. ",
    attention.concern === "failing" &&
      !harmOf(client) &&
      (lost.length > 0
        ? element("span", "Its rewritten tokens lack ", isolated(lost.join(", ")), ".")
        : isolated(client.next.problem)),
  );
}

/** What the proxy or an operator has done. It comes first, so that it is always on the screen. */
function actionItems(/** @type {Status} */ { clients, schedule, now }) {
  const rolledBack = clients.filter(({ retreat_until }) => retreat_until);
  const [retry] = rolledBack.map(({ retreat_until }) => retreat_until).sort();
  return [
    schedule.paused &&
      item(
        "paused",
        "warning",
        element("strong", "Paused"),
        " by legacy.paused, for ",
        isolated(schedule.paused),
        ". Calls go to Auth0's old endpoints.",
      ),
    retry &&
      item(
        "rolled back",
        "warning",
        element("strong", "Rolled back: "),
        someOf(rolledBack),
        `. Calls go to Auth0's old endpoints. The proxy tries rewriting again at ${utc(retry)}.`,
      ),
    schedule.brownout_until &&
      item(
        "brownout",
        "warning",
        `A brownout is rejecting legacy logins. It ends ${relative(schedule.brownout_until, now)}.`,
      ),
  ];
}

/** @param {Status} status */
function configItems({ reload: { faults: errors, needs_restart } }) {
  const more = errors.length - ERRORS_SHOWN;
  return [
    errors.length > 0 &&
      item(
        "reload",
        "bad",
        "The config file could not be loaded, so the old settings are in force:",
        ...errors.slice(0, ERRORS_SHOWN).map((error) => element("samp", isolated(error))),
        more > 0 && element("small", `The log has ${more} more.`),
      ),
    needs_restart.length > 0 &&
      item("restart", "warning", `A change to ${needs_restart.join(" and ")} needs a restart.`),
  ];
}

/** @param {Restart} restart */
const restartItems = ({ doubts }) => [
  item(
    "restarted",
    "warning",
    "The replica has restarted, or another one answers here. What it knew before is gone.",
  ),
  ...doubts
    .slice(0, APPS_SHOWN)
    .map(({ client, claims }) =>
      item(
        `doubt ${client.client_id}`,
        "warning",
        linkTo(client),
        claims.length > 0
          ? element("span", ": lacked ", isolated(claims.join(", ")), " before the restart.")
          : ": was failing before the restart.",
        " It is not known yet whether that is fixed.",
      ),
    ),
  doubts.length > APPS_SHOWN &&
    item("more doubts", "warning", `And ${number(doubts.length - APPS_SHOWN)} more like these.`),
];

const pauseAdvice = () =>
  element(
    "div.advice",
    element(
      "p",
      "If users are affected, set this in the config. It sends all apps' calls to the old endpoints:",
    ),
    copyable("legacy:\n  paused: true"),
  );

/** @type {(status: Status, isInDoubt: boolean) => [string, string]} */
function headlineOf({ clients, reload, schedule, carried_traffic }, isInDoubt) {
  const worst = clients[0]?.attention.concern;
  if (worst in HEADLINES) {
    const count = clients.filter(({ attention }) => attention.concern === worst).length;
    return [toneOf(clients[0]), counted(count, ...HEADLINES[worst])];
  }
  if (reload.faults.length > 0) return ["bad", "The config on disk is not in force"];
  if (schedule.paused) return ["warning", "Paused"];
  if (!carried_traffic) return ["neutral", "Not known yet: no login since this replica started"];
  return ["neutral", isInDoubt ? "Not known yet" : "This replica sees no app failing"];
}

/**
 * @param {Status} status Its clients are sorted, the worst first.
 * @param {{isStale: boolean, restart?: Restart}} page
 */
export function drawNow(status, { isStale, restart }) {
  const { clients } = status;
  const troubled = clients.filter(({ attention }) => attention.concern in HEADLINES);
  const more = troubled.length - APPS_SHOWN;
  const unproven = clients.filter((its) => its.known && healthOf(its) === HEALTHS.unknown);
  const isInDoubt =
    Boolean(restart?.doubts.length) ||
    (unproven.length > 0 && !clients.some(({ health }) => health === "ok"));
  const items = [
    ...actionItems(status),
    ...configItems(status),
    ...troubled.slice(0, APPS_SHOWN).map(appItem),
    more > 0 &&
      item("more", "bad", tagged("a", { href: "#apps" }, `and ${number(more)} more, below`)),
    ...(restart ? restartItems(restart) : []),
    troubled.length === 0 &&
      unproven.length > 0 &&
      item(
        "unproven",
        "neutral",
        "Too few rewritten logins so far to judge ",
        someOf(unproven),
        ".",
      ),
  ].filter(Boolean);
  const [tone, headline] = isStale
    ? ["neutral", "Not known: the data is stale"]
    : headlineOf(status, isInDoubt);
  byId("now").className = tone;
  update(
    byId("now"),
    element("h2", headline),
    items.length > 0 && element("ul", ...items),
    troubled[0]?.attention.concern === "failing" && pauseAdvice(),
  );
}
