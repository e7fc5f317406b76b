// A Prometheus that holds a made-up two weeks, with a reboot in them, and scrapes two live replicas.
import { fortnight } from "../support/fortnight.mjs";
import { DAY, NOW } from "../support/history.mjs";
import { sleep } from "../support/process.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { cli, startProxy, startStack } from "../support/proxy.mjs";

export async function startSample(scope) {
  const config = {
    legacy: { sunset: new Date(NOW + 45 * DAY).toISOString() },
    clients: { "mobile-app": { name: "Mobile app" } },
  };
  const { tenant, proxy } = await startStack(scope, config);
  const second = await startProxy(scope, tenant, config);
  const targets = [proxy, second].map(({ admin }) => new URL(admin).host);
  const prometheus = await startPrometheus(scope, { targets, rules: null });
  await fill([prometheus], fortnight());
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
