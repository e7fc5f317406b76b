// Counts people in PromQL, as proxy/migration/clients/people/sketch.cpp does.

/**
 * The people of the last day, or of the last `days`, on all replicas together.
 *
 * @param {string} filter Label matchers that choose the replicas.
 * @param {object} [options]
 * @param {string} [options.by] Such as `client_id, cohort_name, cohort_version`.
 * @param {string} [options.cohort] `sdk`, `user_agent`, `old_refresh_token` or `no_successor`.
 * @param {number} [options.days] More than one reads every sample of those days, which is slow.
 */
export function people(filter, { by = "", cohort = "all", days = 1 } = {}) {
  const size = cohort === "all" ? 256 : 64;
  // A register reaches back a day. Ten minutes more hold the last word of a replica that has left.
  const range = days > 1 ? `${days - 1}d10m` : "10m";
  const series = `oidc_bridge_people_register{${filter}, cohort="${cohort}"}`;
  const merged = `max by (${by ? `${by}, ` : ""}register) (max_over_time(${series}[${range}]))`;
  const few = `${size} * ln(${size} / (${size} - count by (${by}) (${merged})))`;
  const scale = (0.7213 / (1 + 1.079 / size)) * size * size;
  const many = `${scale.toFixed(3)} / (${size} + sum by (${by}) (0.5 ^ ${merged} - 1))`;
  return `round(${few} <= ${2.5 * size} or ${many})`;
}
