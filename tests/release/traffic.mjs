// A config and calls that between them give every released metric a series.
import { LOGIN, startProxy, telemetry, TLS } from "../support/proxy.mjs";

export const CONFIG = {
  server: { tls: TLS },
  throttle: { starts_per_address: "1/h" },
  clients: {
    "mobile-app": { name: "Mobile" },
    "kiosk-app": { name: "Kiosk", mode: "reject" },
    billing: { secret_file: "secret", add_secret_for: ["127.0.0.1"] },
  },
};
export const inDays = (days) => new Date(Date.now() + days * 864e5).toISOString();
export const startReplica = (t, tenant, more) =>
  startProxy(t, tenant, { ...CONFIG, ...more }, { files: { secret: "hush" } });

export async function sendTraffic(proxy) {
  const headers = { "auth0-client": telemetry("Auth0.swift", "1.19.0") };
  const login = (fields) => proxy.login(fields, { headers });
  const post = (path, json, more) => proxy.send(path, { json, headers: { ...headers, ...more } });
  const start = (client_id) =>
    post("/passwordless/start", { client_id, connection: "email", email: LOGIN.username });

  const { id_token } = (await login({ scope: "openid offline_access pay:all" })).json;
  await post("/tokeninfo", { id_token });
  await post("/delegation", { client_id: LOGIN.client_id, refresh_token: "first" });
  for (const password of ["wrong", "blocked", "ungranted", "busy", "broken", "broken"])
    await login({ password });
  await login({ client_id: "kiosk-app" });
  await post("/oauth/ro", LOGIN, { "legacy-preview": "reject" });
  await post("/unlink", { client_id: LOGIN.client_id });
  for (const client of ["billing", "billing", "mobile-app"]) await start(client);
  await post("/oauth/token", { client_id: "mobile-app", grant_type: "authorization_code" });
  await post("/other", {}, { "x-forwarded-for": "203.0.113.7" });
  await post("/other", {}, { "x-large": "x".repeat(40000) });
  await proxy.expectMetric("legacy_requests_total", {}, 12);
}

/** A denied login, and then calls that the old endpoints serve. 0.3.0's rules and panels read them. */
export async function sendRolloutTraffic(proxy, config) {
  await proxy.login({ password: "denied" });
  await proxy.reconfigure({ ...config, legacy: { ...config.legacy, mode: "observe" } });
  await proxy.login({ password: "old" }, { headers: { "user-agent": "Acme/1.0" } });
  await proxy.send("/delegation", { json: { client_id: LOGIN.client_id, refresh_token: "old" } });
  const rollout = [{ mode: "rewrite" }];
  await proxy.reconfigure({ ...config, legacy: { ...config.legacy, rollout } });
}
