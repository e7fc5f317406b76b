// Two weeks in which the made-up users of an app upgrade, some far sooner than others.
import { ago, DAY, HOUR, MINUTE, seededRandom } from "./history.mjs";
import { countingTarget } from "./people_history.mjs";

const VERSIONS = [
  { people: 190, logins: 1, sdk: ["Auth0.Android", "1.15.0"], agent: ["Acme", "2.2"] },
  { people: 60, logins: 9, sdk: ["Auth0.swift", "1.19.0"], agent: ["Acme", "3.4"] },
];

export function* dwindling() {
  const random = seededRandom(1);
  const app = { client: "mobile-app", name: "Mobile app" };
  const calls = [{ at: ago(DAY), modern: true, client: "browser-app", name: "Web app" }];
  for (const { people, logins, ...version } of VERSIONS) {
    for (let i = 0; i < people; i++) {
      const stays = -Math.log(random()) * (i % 4 ? 6 : 20);
      for (let day = 0; day < 14; day++) {
        if (random() > (day % 7 < 5 ? 0.8 : 0.4)) continue;
        const call = { ...app, ...version, at: ago((13.95 - day) * DAY - random() * 20 * HOUR) };
        const person = `${version.sdk[0]} ${i}`;
        if (day >= stays) calls.push({ ...call, modern: true });
        else if (i % 8 || !day) calls.push({ ...call, person, count: logins });
        else
          calls.push({
            ...call,
            person,
            endpoint: "delegation",
            action: "forwarded",
            fellBack: true,
          });
        if (day < stays && random() < 0.1) calls.push({ ...call, outcome: "wrong_credentials" });
      }
    }
  }
  const lives = [{ from: ago(16 * DAY), calls }];
  yield* countingTarget({ job: "made-up", instance: "bridge-1:9464" }, lives, {
    interval: 8 * MINUTE,
  });
}
