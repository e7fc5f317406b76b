// A Prometheus that holds a made-up two weeks, with a reboot in them, and scrapes two live replicas.
import { dwindling } from "../support/dwindling.mjs";
import { fortnight } from "../support/fortnight.mjs";
import { ago, DAY, HOUR, MINUTE, NOW, seededRandom } from "../support/history.mjs";
import { sleep } from "../support/process.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { cli, startProxy, startStack } from "../support/proxy.mjs";

/** The mobile app goes from 10% to 50%, meets a bad script, rolls back, and goes on to 90%. */
function rollout() {
  const random = seededRandom(2);
  const series = new Map();
  const record = (name, own, time, change) => {
    const labels = {
      __name__: `oidc_bridge_${name}`,
      job: "made-up",
      instance: "bridge-1:9464",
      client_id: "mobile-app",
      ...own,
    };
    const key = JSON.stringify(labels);
    if (!series.has(key)) series.set(key, { labels, samples: [] });
    const { samples } = series.get(key);
    samples.push([time, change(samples.at(-1)?.[1] ?? 0)]);
  };
  const broken = ago(6 * HOUR);
  for (let time = ago(23 * HOUR); time <= NOW; time += MINUTE) {
    const retreating = time > broken && time < broken + 30 * MINUTE;
    const share = retreating ? 0 : time < ago(14 * HOUR) ? 0.1 : time < ago(3 * HOUR) ? 0.5 : 0.9;
    for (const [side, logins] of Object.entries({
      rewritten: 100 * share,
      forwarded: 100 * (1 - share),
    })) {
      const refused = side === "rewritten" && time === broken ? logins : 0;
      const failed = Math.round((logins - refused) * (0.08 + 0.06 * random()));
      const endings = { refused, failed, succeeded: Math.round(logins) - refused - failed };
      for (const [ending, count] of Object.entries(endings))
        record("rollout_logins_total", { side, ending }, time, (total) => total + count);
    }
    record("retreating", {}, time, () => Number(retreating));
    record("retreats_total", {}, time, () => Number(time > broken));
  }
  return series.values();
}

export async function startSample(scope) {
  const config = {
    legacy: { sunset: new Date(NOW + 45 * DAY).toISOString() },
    clients: { "mobile-app": { name: "Mobile app" } },
  };
  const { tenant, proxy } = await startStack(scope, config);
  const second = await startProxy(scope, tenant, config);
  const targets = [proxy, second].map(({ admin }) => new URL(admin).host);
  const prometheus = await startPrometheus(scope, { targets });
  const people = [...dwindling()].filter(({ labels }) => labels.__name__.includes("_people_"));
  await fill([prometheus], [...fortnight(), ...people, ...rollout()]);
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
