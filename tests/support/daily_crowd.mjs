// A made-up history of weeks in which so many people log in each day.
import { ago, DAY, HOUR, MINUTE, NOW } from "./history.mjs";
import { countingTarget } from "./people_history.mjs";

/** `daily` has the number of people on each day, the oldest first. `call` is as in history.mjs. */
export function dailyCrowd(labels, daily, call = {}) {
  const calls = daily.flatMap((people, day) =>
    Array.from({ length: people }, (_, person) => ({
      at: ago((daily.length - day - 0.5) * DAY),
      person,
      ...call,
    })),
  );
  const from = ago(daily.length * DAY + 20 * MINUTE);
  // `report` reads people only as each day ends, so the scrapes in between can be left out.
  const down = (time) => (NOW + 15 * MINUTE - time) % DAY > (2 * HOUR) / 3;
  return countingTarget(labels, [{ from, calls }], { interval: 5 * MINUTE, since: from, down });
}
