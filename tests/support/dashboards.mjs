// The dashboards as they ship, and their queries as Grafana would send them.
import assert from "node:assert/strict";
import fs from "node:fs";
import { root } from "./process.mjs";

export const readShipped = (name) => fs.readFileSync(`${root}/dashboards/${name}`, "utf8");
export const shipped = ["migration.json", "health.json"].map((name) =>
  JSON.parse(readShipped(name)),
);

/** The range and the rate's interval are in seconds. */
export function expand(
  query,
  range = 3600,
  rateInterval = 60,
  job = ".+",
  namespace = ".*",
  more = {},
) {
  const variables = {
    job,
    namespace,
    cluster: ".*",
    instance: ".+",
    __rate_interval: `${rateInterval}s`,
    __range: `${range}s`,
    __range_s: range,
    ...more,
  };
  return query.replace(/\$(\w+)/g, (_, name) => variables[name] ?? assert.fail(`no ${name}`));
}
