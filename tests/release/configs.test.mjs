// The configs of each release load, and `explain` says of each call what it said then.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import YAML from "yaml";
import { cli, telemetry } from "../support/proxy.mjs";
import { env, placeConfig } from "./frozen_configs.mjs";
import {
  assertAsRecorded,
  comparable,
  differences,
  frozen,
  readFrozen,
  RELEASES,
} from "./recording.mjs";

const login = (client_id, more) => [
  "/oauth/ro",
  new URLSearchParams({
    client_id,
    connection: "email",
    username: "user@example.com",
    password: "123456",
    ...more,
  }).toString(),
];
const refresh = (client) => ["/delegation", `client_id=${client}&refresh_token=r&api_type=app`];
const link = (client, uri) => [
  "/oauth/authorize",
  `client_id=${client}&connection=email&username=user@example.com&response_type=code&redirect_uri=${uri}`,
];
const at = (time, call) => ["--at", time, ...call];
const from = (address, header, call) => ["--from", address, "--header", header, ...call];
const viaBalancer = (address, call) => from(address, "X-Forwarded-For: 203.0.113.7", call);
const viaBackend = (address, call) => from(address, "auth0-forwarded-for: 203.0.113.7", call);
const withHeader = (header, call) => ["--header", header, ...call];
const users = (count) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, i) => [
      `user ${i}`,
      login("app", { username: `user${i}@example.com` }),
    ]),
  );

const CALLS = {
  "observe.yaml": { "behind the balancer": viaBalancer("127.0.0.1", login("app")) },
  "compose.yaml": { "an untrusted header": viaBalancer("127.0.0.1", login("app")) },
  "kubernetes.yaml": { "a login": login("app") },
  "custom-domain.yaml": {
    "added scopes": viaBalancer("10.0.0.5", login("eFgH5678")),
    "an untrusted balancer": viaBalancer("10.0.1.5", login("app")),
    "a profile": ["--method", "GET", "/tokeninfo?id_token=a.b.c"],
    "a link": link("iJkL9012", "myapp://magic"),
    "a link to elsewhere": link("iJkL9012", "https://elsewhere.example.com/"),
  },
  "server-side-apps.yaml": {
    "from an app server": viaBackend("10.1.2.3", login("aBcD1234")),
    "from elsewhere": viaBackend("10.2.2.3", login("aBcD1234")),
    "a refresh": viaBackend("10.1.2.3", refresh("aBcD1234")),
  },
  "staged-switch-off.yaml": {
    "a login": login("app"),
    "a rejected endpoint": ["/unlink", "client_id=app"],
    "in a brownout": at("2027-05-17T12:00:00Z", login("app")),
    "just before the sunset": at("2027-05-31T23:59:59Z", login("app")),
    "at the sunset": at("2027-06-01", login("app")),
    exempt: at("2027-08-31", login("mNoP3456")),
    "no longer exempt": at("2027-09-01", login("mNoP3456")),
  },
  "new-keys.yaml": {
    "a parameter of its own": login("app", { plan: "gold", other: "dropped" }),
    "too many values": login("app", { a: 1, b: 2, c: 3, d: 4, e: 5 }),
  },
  "rollout-keys.yaml": {
    ...users(8),
    "a listed user": login("app", { username: "Staff@example.com" }),
    "an old SDK": withHeader(`Auth0-Client: ${telemetry("Auth0.swift", "1.9.2")}`, login("app")),
    "a newer SDK": withHeader(`Auth0-Client: ${telemetry("Auth0.swift", "1.10.0")}`, login("app")),
    "a user agent": withHeader("User-Agent: Kiosk/2.1", login("kiosk")),
    "after its rule": at("2027-02-01", withHeader("User-Agent: Kiosk/2.1", login("kiosk"))),
    "a refresh": refresh("app"),
  },
  "every-key.yaml": {
    ...users(8),
    "a named passwordless connection": login("app", { connection: "texts" }),
    "sms, which is not named": login("app", { connection: "sms" }),
    "the balancer's header": from("127.0.9.1", "Forwarded: for=203.0.113.7", login("app")),
    "API scopes": viaBackend("10.1.2.3", login("billing", { scope: "openid write:bills pay:all" })),
    "all API scopes": viaBackend("10.1.2.3", login("reports")),
    "a refresh with the secret": viaBackend("10.1.2.3", refresh("billing")),
    "a refresh without it": viaBackend("10.1.2.3", refresh("reports")),
    "the default mode": ["/oauth/access_token", "client_id=app"],
    "a client's mode": login("retired"),
    "in a brownout": at("2099-05-03T09:30:00Z", login("app")),
    "after the sunset": at("2099-06-02", login("app")),
    exempt: at("2099-06-02", login("kiosk")),
    "no longer exempt": at("2099-09-01", login("kiosk")),
    "plain HTTP beyond loopback": ["--upstream", "http://tenant.example.com", ...login("app")],
    "no legacy call": ["/oauth/token", "client_id=billing&grant_type=client_credentials"],
  },
};

const pairs = (text, pattern) =>
  Object.fromEntries([...text.matchAll(pattern)].map(([, name, value]) => [name, value]));

function parseExplanation(text) {
  const [decision, head, body = ""] = text.split("\n\n");
  const [, action, first] = /^(would \w+).*\n +(.*)/.exec(head);
  return {
    ...pairs(decision, /^(endpoint|client|decision|rule|secret): +(.*)/gm),
    [action]: first,
    headers: pairs(head, /^ +([\w-]+): (.*)/gm),
    body:
      action === "would send" ? comparable(pairs(body, /^ +([^=\n]+)=(.*)/gm)) : JSON.parse(body),
  };
}

const configsOf = (release) =>
  fs.readdirSync(frozen(release, "configs")).map((name) => [release, name]);

for (const [release, name] of RELEASES.flatMap(configsOf)) {
  test(`${name} of ${release} loads, and means what it did`, async () => {
    const config = ["--config", placeConfig(name, undefined, release)];
    const checked = await cli(["check", ...config], { env });
    assert.equal(checked.status, 0, checked.stderr);
    const explained = {};
    for (const [label, call] of Object.entries(CALLS[name])) {
      const args = call.includes("--at") ? call : at("2027-01-01", call);
      const { status, stdout, stderr } = await cli(["explain", ...config, ...args], { env });
      assert.equal(status, 0, stderr);
      explained[label] = parseExplanation(stdout);
    }
    await assertAsRecorded(`explain-${name.replace(".yaml", "")}`, explained, [release]);
  });
}

for (const [release, name] of [
  ["0.1.0", "every-key.yaml"],
  ["0.2.0", "new-keys.yaml"],
  ["0.3.0", "rollout-keys.yaml"],
]) {
  test(`${name} sets every key that ${release} brought`, () => {
    const { clients = {}, ...sections } = YAML.parse(readFrozen(release, `configs/${name}`));
    const config = { ...sections, clients: { ID: Object.assign({}, ...Object.values(clients)) } };
    const below = (value, part) =>
      (Array.isArray(value) ? Object.assign({}, ...value) : value)?.[part];
    for (const key of readFrozen(release, "keys.txt").trim().split("\n"))
      assert.ok(key.split(".").reduce(below, config) !== undefined, key);
  });
}

test("a comparison with a recording lets only new members pass", () => {
  const then = { a: { b: 1 }, list: [1], none: null };
  assert.deepEqual(differences(then, { ...then, a: { b: 1, c: 2 } }), []);
  for (const change of [{ a: {} }, { a: { b: "1" } }, { list: [1, 2] }, { none: "x" }])
    assert.equal(differences(then, { ...then, ...change }).length, 1);
});
