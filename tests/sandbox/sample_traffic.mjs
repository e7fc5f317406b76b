// The calls of a migration that is under way: old apps, an upgraded one, and a stranger.
import { grants } from "./directory.mjs";

/** Gives a function that makes the calls of one moment; `step` counts up from 0. */
export function sampleTraffic(tenant, proxyUrl) {
  async function post(path, body, sdk) {
    const headers = { "content-type": "application/json" };
    if (sdk)
      headers["auth0-client"] = Buffer.from(
        JSON.stringify({ name: sdk[0], version: sdk[1] }),
      ).toString("base64url");
    const reply = await fetch(proxyUrl + path, {
      method: "POST",
      headers,
      body: JSON.stringify(body),
    });
    return reply.json().catch(() => ({}));
  }

  function withCode(client_id, step) {
    const username = `sample${step}@example.com`;
    return {
      client_id,
      username,
      connection: "email",
      password: tenant.sendCode("email", username),
    };
  }

  async function mobileSession(step) {
    const sdk = step % 3 ? ["Auth0.swift", "1.19.0"] : ["Auth0.Android", "1.15.0"];
    const login = {
      ...withCode("mobile-app", step),
      scope: "openid offline_access",
      device: "phone",
    };
    if (step % 7 === 3) await post("/oauth/ro", { ...login, password: "mistyped" }, sdk);
    const { id_token, refresh_token } = await post("/oauth/ro", login, sdk);
    if (id_token && step % 2 === 0) await post("/tokeninfo", { id_token }, sdk);
    if (refresh_token && step % 5 === 0)
      await post("/delegation", { client_id: "mobile-app", refresh_token }, sdk);
  }

  function modernLogin(step) {
    const { client_id, username, password } = withCode("browser-app", step);
    return post("/oauth/token", {
      grant_type: grants.otp,
      client_id,
      username,
      otp: password,
      realm: "email",
    });
  }

  return async (step) => {
    if (Math.random() < 0.6 || step < 8) await mobileSession(step);
    if (step % 4 === 0)
      await post("/oauth/ro", withCode("billing-portal", step), ["node-auth0", "2.20.0"]);
    if (step % 12 === 0)
      await post("/oauth/ro", withCode("kiosk-app", step), ["auth0-python", "2.0.1"]);
    if (step === 1) await post("/oauth/ro", withCode("some-scanner", step));
    for (let i = 0; i <= step / 40; i++) await modernLogin(step);
  };
}
