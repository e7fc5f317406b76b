// The words and colours for what the proxy has computed. status.html explains each word.

/** @typedef {import("./types").Client} Client */

/** @type {Record<string, string>} In the order of a migration. */
export const STAGES = {
  unseen: "Not seen",
  observed: "Observed",
  rolling_out: "Rolling out",
  failing: "Failing",
  rewritten: "Rewritten",
  quiet: "Quiet",
  rejected: "Rejected",
};

/** From the best to the worst. */
export const HEALTHS = {
  ok: "OK",
  unknown: "Not known yet",
  checking: "Checking",
  failing: "Failing",
};

/** @type {Record<string, string>} */
export const OBSTACLES = { blocked: "Blocked", needs_changes: "Needs changes" };

/** @type {Record<string, import("./types").Tone>} */
const TONES = {
  failing: "bad",
  checking: "warning",
  rejected: "warning",
  not_served: "warning",
  paused: "warning",
};

/** @param {Client} client */
export const toneOf = ({ attention }) => TONES[attention.concern] ?? "neutral";

/** Health is about rewritten calls, so an app without any has none to wait for. */
export const healthOf = (/** @type {Client} */ { health, modes }) =>
  modes.includes("rewrite") ? HEALTHS[health] : "Not rewritten";

/** @param {Client} client */
export const stageOf = ({ ignored, known, stage }) =>
  ignored ? "Ignored" : known ? STAGES[stage] : "Unverified";

/** How many calls are behind the client's concern, if it is about calls. */
export function harmOf(/** @type {Client} */ { attention: { concern, unserved, calls } }) {
  const [part, whole] = [unserved, calls].map((count) => count.toLocaleString("en"));
  if (unserved === 0) return "";
  return `${part} of ${whole} calls ${concern === "rejected" ? "rejected" : "failed"}`;
}

const collator = new Intl.Collator("en", { numeric: true });

/** @type {(a: Client, b: Client) => number} */
export const byName = (a, b) => collator.compare(a.name || a.client_id, b.name || b.client_id);

/** @type {(a: Client, b: Client) => number} */
export const worstFirst = (a, b) =>
  a.attention.rank - b.attention.rank ||
  b.attention.unserved - a.attention.unserved ||
  byName(a, b);
