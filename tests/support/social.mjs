// A sandbox tenant with social connections, the stand-in for Facebook, and the proxy before them.
import { startFacebook } from "../sandbox/facebook.mjs";
import { Social } from "../sandbox/social.mjs";
import { startTenant } from "../sandbox/tenant.mjs";
import { localhost } from "./certificates.mjs";
import { configFile, startProxy } from "./proxy.mjs";

export const CLIENT = "mobile-app";
export const BAD_TOKEN = {
  error: "invalid_request",
  error_description: "invalid access_token: invalid_token",
};

/** The switches are off, and the exchange is on. `configOf` adds `social` and `facebook_url`. */
export async function startSocialTenant(t) {
  const tenant = await startTenant({ tls: localhost });
  const facebook = await startFacebook();
  t.after(tenant.close);
  t.after(facebook.close);
  const social = new Social(tenant, facebook);
  social.enable(CLIENT);
  const files = {
    "facebook.secret": `${social.facebookApp.secret}\n`,
    "client.secret": tenant.clients.get(CLIENT).secret,
  };
  const settings = {
    google: {},
    facebook: { app_id: social.facebookApp.id, app_secret_file: "facebook.secret" },
  };
  const configOf = ({ client, upstream, ...config } = {}) => ({
    ...config,
    upstream: { facebook_url: facebook.url, ...upstream },
    clients: { [CLIENT]: { social: settings, ...client } },
  });
  const person = facebook.addPerson("Una Example", "una@example.com");
  /** The two parameters of a login on each provider. */
  const tokens = {
    facebook: (who = person, more = {}) => ({
      connection: "facebook",
      access_token: social.facebookToken(who, more),
    }),
    google: (who = person, claims = {}) => ({
      connection: "google-oauth2",
      access_token: social.googleIdToken(who, claims),
    }),
  };
  const fileOf = (config) => configFile(tenant, configOf(config), files);
  return { tenant, facebook, social, person, tokens, configOf, fileOf, files };
}

export async function startSocialStack(t, config = {}) {
  const world = await startSocialTenant(t);
  const { tenant, configOf, files } = world;
  const proxy = await startProxy(t, tenant, configOf(config), { files });
  const logIn = (fields, target = "/oauth/access_token") =>
    proxy.send(target, { json: { client_id: CLIENT, scope: "openid", ...fields } });
  return { ...world, proxy, logIn, exchanges: () => tenant.callsTo("/oauth/token") };
}
