// Two weeks of made-up traffic on two replicas, with a reboot in them. The manual shows it.
import { ago, DAY, HOUR, MINUTE, NOW, seededRandom, target } from "./history.mjs";

const REBOOT = ago(9 * HOUR);
const app = (client, name, perHour, more) => ({ client, name, perHour, ...more });
const mobile = (...more) => app("mobile-app", "Mobile app", ...more);
const TRAFFIC = [
  mobile(30, { fades: true }),
  mobile(12, { fades: true, sdk: ["Auth0.Android", "1.15.0"] }),
  mobile(4, { fades: true, outcome: "wrong_credentials" }),
  mobile(5, { fades: true, endpoint: "delegation", action: "forwarded", fellBack: true }),
  mobile(260, { modern: true }),
  app("browser-app", "Web app", 140, { modern: true }),
  app("kiosk-app", "Shop kiosk", 2, {
    sdk: ["node-auth0", "2.20.0"],
    mode: "reject",
    action: "rejected",
    outcome: "rejected",
  }),
];

function* replica(instance, random) {
  const calls = [];
  for (let at = ago(15 * DAY); at < NOW; at += 2 * MINUTE) {
    const daylight = 1 + 0.7 * Math.sin((2 * Math.PI * at) / DAY);
    for (const { perHour, fades, ...call } of TRAFFIC) {
      const rate = (perHour / 30) * daylight * (fades ? 1 + (NOW - at) / (4 * DAY) : 1);
      const count = Math.floor(rate + random());
      if (count) calls.push({ at, count, ...call });
    }
  }
  const lives = [
    { from: ago(16 * DAY), until: REBOOT, calls: calls.filter(({ at }) => at < REBOOT) },
    { from: REBOOT + 2 * MINUTE, calls: calls.filter(({ at }) => at > REBOOT + 2 * MINUTE) },
  ];
  const down = (time) => time > REBOOT && time < REBOOT + 3 * MINUTE;
  yield* target({ job: "made-up", instance }, lives, { interval: MINUTE, down });
}

export function* fortnight() {
  const random = seededRandom(1);
  for (const instance of ["bridge-1:9464", "bridge-2:9464"]) yield* replica(instance, random);
}
