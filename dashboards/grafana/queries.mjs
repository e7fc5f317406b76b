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
const OWN =
  "client_id, endpoint, exported_endpoint, action, outcome, sdk, sdk_version, grant, style, side, ending";

/**
 * How far a counter rose in the dashboard's range. `increase` misses a series' first sample, and
 * so a client's only call. Within one run of one process a counter starts at zero and only rises,
 * so each run's rise is its highest value, less any value from before the range.
 *
 * After Prometheus restarts, a dead process's series linger for five minutes beside its
 * successor's. So a value is given to a run only if both were scraped in the same minute, and no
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
    `sum without (${summed.join(", ")}) (${values}) * ignoring (run, ${OWN}) group_left (run) (${runs})`;
  /** @type {(end: string, start: string) => string} */
  const rise = (end, start) => `(${end} - ${start} or ${end})`;

  const info = metric("process_info");
  const recent = `last_over_time(${info}[1m])`;
  const soleRun = `${recent} unless ignoring (run) count without (run) (${recent}) > 1`;
  const inMinute = `(${byRun(`last_over_time(${series}[1m])`, soleRun)})`;

  const started = metric("process_start_time_seconds");
  /** @type {(selector: string) => string} */
  const sinceStart = (selector) =>
    `${selector} and timestamp(${selector}) >= ignoring (run, ${OWN}) group_left () ${started}`;
  const now = byRun(sinceStart(series), sinceStart(info));

  const ofRuns = rise(
    `(${now} or max_over_time(${inMinute}[$__range:1m]))`,
    `max_over_time(${inMinute}[1h:1m] offset $__range)`,
  );
  // A run too short to have a minute to itself still raised the series to its highest value.
  const atLeast = rise(
    `max_over_time(${series}[$__range])`,
    `last_over_time(${series}[1h] offset $__range)`,
  );
  const tagged = `label_replace(sum by (${labels}) (${atLeast} >= 0), "bound", "lower", "", "")`;
  return `max by (${labels}) (sum by (${labels}) ${ofRuns} or ${tagged})`;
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
