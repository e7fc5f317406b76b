// A Prometheus that holds a made-up two weeks, with a reboot in them, and scrapes two live replicas.
import { ago, DAY, HOUR, MINUTE, NOW, seededRandom, target } from "../support/history.mjs";
import { sleep } from "../support/process.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { cli, startProxy, startStack } from "../support/proxy.mjs";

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

export async function startSample(scope) {
  const config = {
    legacy: { sunset: new Date(NOW + 45 * DAY).toISOString() },
    clients: { "mobile-app": { name: "Mobile app" } },
  };
  const { tenant, proxy } = await startStack(scope, config);
  const second = await startProxy(scope, tenant, config);
  const targets = [proxy, second].map(({ admin }) => new URL(admin).host);
  const prometheus = await startPrometheus(scope, { targets, rules: null });
  const random = seededRandom(1);
  await fill(
    [prometheus],
    [...replica("bridge-1:9464", random), ...replica("bridge-2:9464", random)],
  );
  // An app loses its roles: one old login with them, and one rewritten without.
  tenant.legacyEndpoints = true;
  tenant.addUser("staff", "una", { password: "pw", app_metadata: { roles: ["manager"] } });
  await second.reconfigure({ ...config, legacy: { ...config.legacy, mode: "observe" } });
  const login = { connection: "staff", username: "una", password: "pw", scope: "openid roles" };
  for (const replica of [second, proxy]) await replica.login(login);
  await second.reconfigure(config);
  for (let step = 0; step < 50; step++, await sleep(200))
    await proxy.send("/oauth/token", { form: { grant_type: "refresh_token" } });
  const madeUp = ["--prometheus", prometheus.url, "--prometheus-labels", 'job="made-up"'];
  console.log((await cli(["report", ...madeUp])).stdout);
  return prometheus.url;
}
