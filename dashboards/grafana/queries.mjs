// The PromQL that panels are made from.

export const FILTER = 'job=~"$job", instance=~"$instance"';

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

/**
 * How far a counter rose in the dashboard's range. `increase` misses a series' first sample, and
 * so a client's only call. Within one run of one process a counter starts at zero and only rises,
 * so each run's rise is its highest value, less any value from before the range.
 *
 * @param {string} series
 * @param {string} [labels]
 */
export function total(series, labels = "") {
  const perRun = `sum by (job, instance, run${labels && `, ${labels}`}) (${series} * on (job, instance) group_left (run) ${metric("process_info")})`;
  const highest = `(${perRun} or max_over_time(${perRun}[$__range:1m]))`;
  const before = `max_over_time(${perRun}[15m:1m] offset $__range)`;
  return `sum by (${labels}) ((${highest} - ${before}) or ${highest})`;
}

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
 */
export const named = (query) =>
  `(${query}) * on (client_id) group_left (name) topk by (client_id) (1, max by (client_id, name) (${metric("client_info")}) * 2 or max by (client_id, name) (max_over_time(${metric("client_info")}[$__range]))) ^ 0`;
