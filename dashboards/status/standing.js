// Where each client stands, and the order in which an operator should look at them.

/** @typedef {import("./types").Client} Client */

/**
 * Most urgent first. All but the last are the proxy's own stages.
 *
 * @type {Record<string, string>}
 */
export const STANDINGS = {
  failing: "Failing",
  rolling_out: "Rolling out",
  observed: "Observed",
  rewritten: "Rewritten",
  quiet: "Quiet",
  rejected: "Rejected",
  unseen: "Not seen",
  unverified: "Unverified",
};

/** @type {Record<string, string>} */
export const OBSTACLES = { blocked: "Blocked", needs_changes: "Needs changes" };
const URGENCY = Object.keys(STANDINGS);

/** @param {Client} client */
export const losesClaims = ({ lost_claims, modes }) =>
  lost_claims.length > 0 && modes.includes("rewrite");

/** @param {Client} client */
export const losesLogins = ({ health }) => health === "failing";

/** @param {Client} client */
export const isBeingChecked = ({ health }) => health === "checking";

/** @param {Client} client */
export const isHurting = (client) => losesLogins(client) || losesClaims(client);

/** @param {Client} client */
export function standingOf(client) {
  return client.known || client.stage === "failing" ? client.stage : "unverified";
}

/** The plan's state, if it stands in the way of a client that still calls. */
export const obstacleOf = (/** @type {Client} */ { state, stage }) =>
  state in OBSTACLES && !["quiet", "rejected"].includes(stage) ? state : "";

/** @param {string} standing Or an obstacle. */
export const toneOf = (standing) =>
  standing === "failing" ? "bad" : standing in OBSTACLES ? "warning" : "neutral";

const collator = new Intl.Collator("en", { numeric: true });

/** Counts change with every call, so they have no say: rows would jump about. */
export const mostUrgentFirst = (/** @type {Client[]} */ clients) =>
  [...clients].sort(
    (a, b) =>
      Number(isHurting(b)) - Number(isHurting(a)) ||
      Number(isBeingChecked(b)) - Number(isBeingChecked(a)) ||
      URGENCY.indexOf(standingOf(a)) - URGENCY.indexOf(standingOf(b)) ||
      Number(!obstacleOf(a)) - Number(!obstacleOf(b)) ||
      collator.compare(a.name || a.client_id, b.name || b.client_id),
  );
