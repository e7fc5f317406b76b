// The JSON Schema, as Ajv applies it, agrees with the real loader.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import Ajv from "ajv";
import YAML from "yaml";
import { directoryWith, plainBinary, root, run, runsAll } from "../support/process.mjs";
import { choose } from "../support/seed.mjs";

const read = (file) => fs.readFileSync(path.resolve(root, file), "utf8");
const filesIn = (folder, ending) =>
  fs
    .readdirSync(`${root}/${folder}`)
    .flatMap((name) => (name.endsWith(ending) ? `${folder}/${name}` : []));
const SCHEMA = "config/oidc-bridge.schema.json";
const schema = JSON.parse(read(SCHEMA));
const ajv = new Ajv({ allErrors: true, jsonPointers: true, strictKeywords: true });
const validate = ajv.addSchema(schema, "config").getSchema("config");

// prettier-ignore
const VALUES = [
  null, true, false, [], {}, [[]], [null], { a: 1 }, "", " ", "\u00a0", "two words", "é", "a\nb",
  -1, 0, 1, 2, 1.5, 100, 100.5, 129, 257, 399, 400, 599, 600, 1023, 1024, 1000000, 1048577,
  "0", "007", "128", "129", " 256 ", "0450", "600", "1000001", "12.5 %", "100.0", "101%", ".5",
  "Observe", "rewirte", "NONE", "clients", "Warn", "YES", "auto", "base64url", "True-Client-IP",
  ["oauth_ro", "tokeninfo"], ["oauth_ro", "oauth-ro"], "a_b", "read:bills", "x".repeat(65),
  "0s", "999ms", "1 H", "61m", "1m30s", "25h", "52w", "367d", "1.5s", "1KiB", "1 mib", "2MiB",
  "17MiB", "64KB", "1023b", "50/h", "10 / 5m", "0/h", "5/ms", "5/31d", "5/h30m", "2099-06-01",
  "2099-04-31", "2099-13-01", "2099-06-01T09:00:00Z", "2099-06-01 0900 +02:00", "2099-06-01T09:00",
  "1.20", "v1.0.0-beta.10+7", "1.2.3.4.5", "1.x", "Acme/5.1", "/up", "/up?a", "127.0.0.1:1",
  ":65536", "[::1]:2", "LOCALHOST:3", "10.1.0.0/16", "10.1.0.0/33", "10.1.0.256", "fd00::/8",
  "https://a.example", "HTTPS://a.example:8443/", "https://a.example:0", "https://a.example/v1",
  "http://a.example", "http://127.0.0.1:1", "https://u:p@a.example", "https://a.example/?q#f",
  "host=db", "\u00a0:", "~/s.db",
  "myapp://magic", "postgresql://u@127.0.0.1:1/db", "postgresql://u:p@127.0.0.1:1/db",
];

// The errors that the manual leaves to `check`: files, rules between keys, and reserved names.
const ONLY_THE_LOADER = new RegExp(
  [
    "cannot be read|names .*, which|needs |since a client|together with|both sdk and app",
    "must differ|later than|higher than|only with mode|allow_http is true|has a connection that",
    "must have facebook|under clients|cannot list|looks like data",
  ].join("|"),
);

/** What a pattern cannot judge: sums, leap years, and the whole syntax of URLs and IPv6. */
const needsParsing = (value) =>
  /\d\s*[a-z]+\s*\d|-02-29|:.*:|\[|%|:\/\/.*:\D|http:\/\/127/i.test(value);
const isFractionAsVersion = (key, value) =>
  /\.(at_least|below)$/.test(key) && typeof value === "number" && value % 1 !== 0;

const itemOf = (node) =>
  node.else?.$ref ? schema.definitions[path.basename(node.else.$ref)] : node;
const keysOf = (node) =>
  node.propertyNames ? { app: node.additionalProperties } : itemOf(node).properties;

/** A config with a value for each key. `valueFor` may return SECTION for a key that has keys. */
const SECTION = Symbol();
function build(valueFor, node = schema, parent = "") {
  const section = {};
  for (const [name, child] of Object.entries(keysOf(node))) {
    const key = parent + name;
    const value = valueFor(key, child, section);
    if (value !== SECTION) section[name] = value;
    else if (child === itemOf(child)) section[name] = build(valueFor, child, `${key}.`);
    else section[name] = [build(valueFor, child, `${key}.`)];
  }
  return section;
}

const file = `${directoryWith()}/config.yaml`;
async function refusedByLoader(config) {
  fs.writeFileSync(file, JSON.stringify(config, null, 1));
  const { status, stderr } = await run(plainBinary, ["check", "--config", file]);
  const errors = [...stderr.matchAll(/config\.yaml:\d+: (?!warning)(.*)/g)].map(([, text]) => text);
  assert.equal(status === 0, errors.length === 0, stderr);
  return errors.flatMap((text) => {
    const [, name, parent] = /^unknown key '(\w+)'(?: in ([\w.]+))?/.exec(text) ?? [];
    if (name) return { key: parent ? `${parent}.${name}` : name, text };
    return ONLY_THE_LOADER.test(text) ? [] : { key: text.split(" ")[0], text };
  });
}

function refusedBySchema(config) {
  if (validate(JSON.parse(JSON.stringify(config)))) return [];
  return validate.errors
    .filter(({ keyword }) => keyword !== "if")
    .map(({ dataPath, params, message }) => ({
      key: [...dataPath.split("/"), params.additionalProperty, params.missingProperty]
        .filter((part) => part && !/^\d+$/.test(part))
        .join(".")
        .replace("..", "."),
      text: message,
    }));
}

/** One run of the loader judges every key, since it reports every error. */
async function disagreements(valueFor) {
  const values = {};
  const config = build((key, ...rest) => (values[key] = valueFor(key, ...rest)));
  const [loader, validator] = [await refusedByLoader(config), refusedBySchema(config)];
  // Of a missing or empty section, the loader names the key that it lacks.
  const same = (a, b) =>
    a.key === b.key || (a.key.startsWith(`${b.key}.`) && values[b.key] !== SECTION);
  const tell = (who) => (error) =>
    `only ${who} refuses ${error.key}: ${JSON.stringify(values[error.key])}: ${error.text}`;
  return [
    ...loader
      .filter((error) => !validator.some((other) => same(error, other)))
      .filter(({ key }) => VALUES.includes(values[key]) || !needsParsing(values[key]))
      .filter(({ key }) => !/\d[a-z]+\d|\/h\d/.test(values[key]))
      .map(tell("the loader")),
    ...validator
      .filter((error) => !loader.some((other) => same(other, error)))
      .filter(({ key }) => !isFractionAsVersion(key, values[key]))
      .map(tell("the schema")),
  ];
}

test("the schema and the loader judge each value alike, under every key", async () => {
  const found = [];
  for (const value of VALUES)
    found.push(...(await disagreements((_, node) => (keysOf(node) ? SECTION : value))));
  assert.deepEqual(found, []);
});

test("they agree on random configs, with missing keys, misspelt keys and typos", async () => {
  const rightValues = new Map();
  const rightFor = (node) => {
    if (!rightValues.has(node)) {
      const accepts = ajv.compile({ ...node, definitions: schema.definitions });
      rightValues.set(
        node,
        VALUES.filter((value) => accepts(value)),
      );
    }
    return rightValues.get(node);
  };
  const found = [];
  for (let round = 0; round < (runsAll ? 600 : 40); round++) {
    const valueFor = (key, node, section) => {
      const pick = (what, choices) => choose(`${round} ${key} ${what}`, choices);
      const roll = pick("roll", [...Array(20).keys()]);
      if (roll === 0) section[`${key.split(".").at(-1)}x`] = 1;
      if (roll < 2) return undefined;
      if (roll < 4) return pick("any", VALUES);
      if (keysOf(node)) return SECTION;
      const value = pick("right", rightFor(node));
      if (roll < 6 || typeof value !== "string") return value;
      const at = pick("place", [...Array(value.length + 1).keys()]);
      const typo = pick("typo", ["", ..."0159aMs .:-/_"]);
      return value.slice(0, at) + typo + value.slice(at + pick("cut", [0, 1]));
    };
    found.push(...(await disagreements(valueFor)));
  }
  assert.deepEqual(found, []);
});

test("the schema names a misspelt key or value, and refuses a fraction as a version", () => {
  const upstream = { url: "https://example.eu.auth0.com" };
  const rule = { mode: "reject", app: "Acme" };
  for (const [config, key] of [
    [{ legacy: { mode: "rewirte" } }, "legacy.mode"],
    [{ legacy: { rollout: [{ ...rule, precent: 5 }] } }, "legacy.rollout.precent"],
    [{ legacy: { rollout: [{ ...rule, below: 1.2 }] } }, "legacy.rollout.below"],
    [{ legacy: { rollout: Array(201).fill(rule) } }, "legacy.rollout"],
    [{ clients: { other: {} } }, "clients"],
    [{ clients: { "two words": {} } }, "clients"],
  ]) {
    const keys = refusedBySchema({ upstream, ...config }).map((error) => error.key);
    assert.deepEqual([...new Set(keys)], [key]);
  }
});

test("the examples name the schema, and they and all released configs pass it", () => {
  const examples = [
    ...filesIn("config", ".yaml"),
    "deploy/compose/oidc-bridge/config.yaml",
    "deploy/kubernetes/base/config.yaml",
  ];
  for (const example of examples) {
    const [, named] = /^# yaml-language-server: \$schema=(.*)/.exec(read(example));
    assert.equal(path.join(path.dirname(example), named), SCHEMA);
  }
  const released = filesIn("tests/release", ".0").flatMap((release) =>
    filesIn(`${release}/configs`, ".yaml"),
  );
  assert.ok(released.length >= 10);
  for (const config of [...examples, ...released])
    assert.deepEqual(refusedBySchema(YAML.parse(read(config))), [], config);
});

test("the loader reads every key of the table", () => {
  const readers = [...filesIn("config", ".cpp")].filter((name) => !name.endsWith("/keys.cpp"));
  const source = readers.map(read).join("");
  build((key, node) => {
    if (!/^(clients\.app|legacy\.endpoints\.\w+)$/.test(key))
      assert.ok(source.includes(`"${key.split(".").at(-1)}"`), key);
    return keysOf(node) ? SECTION : null;
  });
});
