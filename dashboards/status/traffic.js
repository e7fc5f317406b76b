// The chart of recent calls.
import { byId, element, tagged, update } from "./dom.js";
import { number, relative } from "./words.js";

/** @type {[string, string, (bucket: import("./types").Bucket) => number][]} */
const SERIES = [
  ["legacy", "legacy calls succeeded", ({ legacy, failed }) => legacy - failed],
  ["failed", "failed", ({ failed }) => failed],
  ["rejected", "rejected", ({ rejected }) => rejected],
  ["modern", "modern logins", ({ modern }) => modern],
];
const HOUR = 3600;
const FEWEST_COLUMNS = 12;

/** @param {import("./types").Status} status */
export function drawTraffic({ traffic: { buckets, bucket_seconds }, now, started }) {
  const index = (/** @type {string} */ time) =>
    Math.floor(Date.parse(time) / 1000 / bucket_seconds);
  const lived = index(now) - index(started) + 1;
  const isYoung = lived <= HOUR / bucket_seconds;
  const columns = isYoung ? Math.max(lived, FEWEST_COLUMNS) : HOUR / bucket_seconds;
  // A young replica's chart starts at its start: nothing is known of the time before.
  const first = isYoung ? index(started) : index(now) - columns + 1;
  const peak = Math.max(1, ...buckets.map((its) => its.legacy + its.rejected + its.modern));
  const bars = buckets.flatMap((bucket) => {
    let y = peak;
    return SERIES.filter(([, , of]) => of(bucket) > 0).map(([series, , of]) => {
      y -= of(bucket);
      const x = index(bucket.from) - first + 0.1;
      return tagged(`rect.${series}`, { x, y, width: 0.8, height: of(bucket) });
    });
  });
  const span = isYoung ? "since this replica started" : "in the last hour";
  const chart = {
    id: "chart",
    role: "img",
    "aria-label": "Calls over time. The totals follow.",
    viewBox: `0 0 ${columns} ${peak}`,
    preserveAspectRatio: "none",
  };
  update(
    byId("traffic"),
    element("h2", `Calls ${span}`),
    element(
      "p.note",
      buckets.length
        ? `Each bar is ${bucket_seconds} s, and the highest is ${number(peak)}.`
        : "No login or legacy call.",
    ),
    tagged("svg", chart, ...bars),
    element(
      "p.note.axis",
      element("span", isYoung ? relative(started, now) : "an hour ago"),
      lived >= FEWEST_COLUMNS && element("span", "now"),
    ),
    element(
      "ul.legend",
      ...SERIES.map(([series, label, of]) =>
        element(
          `li.${series}`,
          `${number(buckets.reduce((sum, its) => sum + of(its), 0))} ${label}`,
        ),
      ),
    ),
  );
}
