// The PromQL that panels are made from.

// `.*` also matches a label that is absent, as these two are outside Kubernetes.
export const DEPLOYMENT = 'job=~"$job", cluster=~"$cluster", namespace=~"$namespace"';
export const FILTER = `job=~"$job", instance=~"$instance", cluster=~"$cluster", namespace=~"$namespace"`;

/**
 * @param {string} name Without its prefix.
 * @param {string} [matchers]
 */
export const metric = (name, matchers) =>
  `oidc_bridge_${name}{${FILTER}${matchers ? `, ${matchers}` : ""}}`;

/**
 * @param {string} series
 * @param {string} [labels]
 */
export const rate = (series, labels = "") =>
  `sum by (${labels}) (rate(${series}[$__rate_interval]))`;

// The labels that the proxy gives the counters that are totalled. All others name the replica.
const OWN = "client_id, endpoint, exported_endpoint, action, outcome, grant, style, side, ending";

// 90 days of these steps are 25,920 points. VictoriaMetrics allows a subquery 100,000, and its
// older releases 30,000.
const STEP = "5m";

/** How far each series rose at least, whatever restarts there were. */
export function leastRise(/** @type {string} */ series) {
  const highest = `max_over_time(${series}[$__range])`;
  return `(${highest} - last_over_time(${series}[1h] offset $__range) or ${highest})`;
}

/**
 * How far a counter rose in the dashboard's range. `increase` misses a series' first sample, and
 * so a client's only call. Within one run of one process a counter starts at zero and only rises,
 * so each run's rise is its highest value, less any value from before the range.
 *
 * After Prometheus restarts, a dead process's series linger for five minutes beside its
 * successor's. So a value is given to a run only if both were scraped in the same step, and no
 * other run was.
 *
 * @param {string} series
 * @param {string} [labels]
 */
export function total(series, labels = "") {
  const kept = labels.split(", ");
  const summed = OWN.split(", ").filter((label) => !kept.includes(label));
  /** @type {(values: string, runs: string) => string} */
  const byRun = (values, runs) =>
    `sum without (${summed.join(", ")}) (${values}) * ignoring (${["run", ...kept].filter(Boolean).join(", ")}) group_left (run) (${runs})`;

  const info = metric("process_info");
  /** @type {(range: string, step: string, offset?: string) => string} */
  function highest(range, step, offset = "") {
    const runs = `last_over_time(${info}[${step}])`;
    const soleRun = `${runs} unless ignoring (run) count without (run) (${runs}) > 1`;
    return `max_over_time((${byRun(`last_over_time(${series}[${step}])`, soleRun)})[${range}:${step}]${offset})`;
  }

  const started = metric("process_start_time_seconds");
  /** @type {(selector: string, own: string) => string} */
  const sinceStart = (selector, own) =>
    `(timestamp(${selector}) >= ignoring (${own}) group_left () ${started})`;
  const now = byRun(`${series} and ${sinceStart(series, OWN)}`, `${sinceStart(info, "run")} ^ 0`);

  // Each run adds its last value and subtracts its first. A query may have only 16 KiB, and this
  // form repeats the least.
  const before = highest("1h", "1m", " offset $__range");
  const ofRuns = `(${now} or ${highest("$__range", STEP)} or ${before} or label_replace(-${before}, "sign", "minus", "", ""))`;
  // A run too short to have a step to itself still raised the series to its highest value.
  const atLeast = `label_replace(sum by (${labels}) (${leastRise(series)} >= 0), "bound", "lower", "", "")`;
  return `max by (${labels}) (sum by (${labels}) ${ofRuns} or ${atLeast})`;
}

/**
 * Zero only if a replica was scraped in the range. With none, nothing is known.
 *
 * @param {string} query
 */
export const orZero = (query) =>
  `${query} or 0 * count(last_over_time(${metric("build_info")}[$__range]))`;

/**
 * @param {number} share
 * @param {string} histogram
 */
export const quantile = (share, histogram, matchers = "") =>
  `histogram_quantile(${share}, ${rate(metric(`${histogram}_bucket`, matchers), "le")})`;

/**
 * Adds each client's name to a result that has `client_id`.
 *
 * @param {string} query
 * @param {string} [within] How far back to look for a client that has gone.
 */
export const named = (query, within = "$__range") =>
  `(${query}) * on (client_id) group_left (name) topk by (client_id) (1, max by (client_id, name) (${metric("client_info")}) * 2 or max by (client_id, name) (max_over_time(${metric("client_info")}[${within}]))) ^ 0`;
