// Starts authhero, an Auth0-style server that others wrote, in memory on loopback, and prints its
// URL. Codes and links that it would send are listed at GET /__outbox.
import { KeyObject, webcrypto } from "node:crypto";
import { once } from "node:events";

// Debian 12's Node.js 18 lacks these two, and the packages below want them as they load.
globalThis.crypto ??= webcrypto;
Headers.prototype.getSetCookie ??= function getSetCookie() {
  return [...this].filter(([name]) => name === "set-cookie").map(([, value]) => value);
};
globalThis.fetch = (url) => Promise.reject(new Error(`no request may leave this process: ${url}`));
const { default: createAdapters, migrateToLatest } = await import("@authhero/kysely-adapter");
const { serve } = await import("@hono/node-server");
const { cryptoProvider, X509CertificateGenerator } = await import("@peculiar/x509");
const { init } = await import("authhero");
const { Kysely, SqliteDialect } = await import("kysely");
const { default: Sqlite } = await import("libsql");

const TENANT = "test";

async function openStore() {
  const sqlite = new Sqlite(":memory:");
  // Kysely asks a statement whether it returns rows, which libsql does not say.
  const prepare = (sql) => {
    const statement = sqlite.prepare(sql);
    return {
      reader: statement.columns().length > 0,
      all: (values) => statement.all([...values]),
      run: (values) => statement.run([...values]),
    };
  };
  const database = new Kysely({
    dialect: new SqliteDialect({ database: { prepare, close: () => sqlite.close() } }),
  });
  await migrateToLatest(database, false);
  return createAdapters(database);
}

async function addSigningKey(store) {
  cryptoProvider.set(webcrypto);
  const signingAlgorithm = {
    name: "RSASSA-PKCS1-v1_5",
    hash: "SHA-256",
    modulusLength: 2048,
    publicExponent: Uint8Array.of(1, 0, 1),
  };
  const keys = await webcrypto.subtle.generateKey(signingAlgorithm, true, ["sign", "verify"]);
  const certificate = await X509CertificateGenerator.createSelfSigned({
    name: "CN=test",
    keys,
    signingAlgorithm,
  });
  const pkcs7 = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" });
  await store.keys.create({
    kid: "key",
    thumbprint: "key",
    fingerprint: "key",
    cert: certificate.toString("pem"),
    pkcs7,
  });
}

async function addTenant(store) {
  await store.tenants.create({
    id: TENANT,
    name: "Test",
    audience: "https://api.example.com",
    sender_email: "login@example.com",
    sender_name: "Test",
  });
  await store.emailProviders.create(TENANT, {
    name: "outbox",
    enabled: true,
    credentials: { api_key: "none" },
  });
  await store.applications.create(TENANT, {
    id: "test-client",
    client_secret: "test-secret",
    name: "Test",
    disable_sign_ups: false,
    callbacks: ["http://127.0.0.1/callback"],
    allowed_logout_urls: [],
    web_origins: [],
  });
  for (const [name, options] of [
    ["email", {}],
    ["sms", { provider: "outbox" }],
  ]) {
    await store.connections.create(TENANT, { id: name, name, strategy: name, options });
  }
}

const store = await openStore();
await addSigningKey(store);
await addTenant(store);

const outbox = [];
const providers = {
  outbox: async ({ to, data }) => outbox.push({ to, code: data.code, link: data.magicLink }) && {},
};
const { app } = init({ dataAdapter: store });
const environment = {};
const answer = (request) =>
  request.url.endsWith("/__outbox")
    ? new Response(JSON.stringify(outbox))
    : app.fetch(request, environment);
const server = serve({ hostname: "127.0.0.1", port: 0, fetch: answer });
await once(server, "listening");

const url = `http://127.0.0.1:${server.address().port}`;
Object.assign(environment, {
  data: store,
  emailProviders: providers,
  smsProviders: providers,
  ENVIRONMENT: "test",
  ORGANIZATION_NAME: "Test",
  ISSUER: `${url}/`,
  AUTH_URL: url,
  API_URL: url,
  SAML_SIGN_URL: url,
  JWKS_URL: `${url}/.well-known/jwks.json`,
  JWKS_CACHE_TIMEOUT_IN_SECONDS: 60,
  JWKS_SERVICE: { fetch: (address) => answer(new Request(address)) },
});
console.log(`listening on ${url}`);
