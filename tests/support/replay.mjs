// Turns real scrapes of a replica into a history, as if it had run earlier and for longer.
import { parseMetrics } from "./proxy.mjs";

/**
 * The series of one process that ran from `start` to `end`, and had all its calls at `calls`.
 * `before` and `after` are its scrapes either side of them. If it `drains`, its last scrape says so.
 */
export function replayed(target, { before, after, start, calls, end, drains, interval = 30e3 }) {
  const series = new Map();
  for (const [scrape, from, until] of [
    [before, start + 1000, calls],
    [after, calls + 1000, end],
  ]) {
    for (const { name, labels, value } of parseMetrics(`up 1\n${scrape}`)) {
      const run = labels.run && { run: String(start) };
      const key = JSON.stringify({ __name__: name, ...target, ...labels, ...run });
      const valueAt = (time) => {
        if (name.endsWith("process_start_time_seconds")) return start / 1000;
        if (name.endsWith("process_time_seconds")) return time / 1000;
        if (name.endsWith("draining")) return Number(Boolean(drains) && time >= end - interval);
        return name.endsWith("timestamp_seconds") && value > 0 ? calls / 1000 : value;
      };
      if (!series.has(key)) series.set(key, []);
      for (let time = from; time < until; time += interval)
        series.get(key).push([time, valueAt(time)]);
    }
  }
  return [...series].map(([key, samples]) => ({ labels: JSON.parse(key), samples }));
}
