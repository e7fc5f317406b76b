// Requests that are costly to read or to hold, each at a usual size, ten times that, and the limit.
import { constants, deflateRawSync, gzipSync } from "node:zlib";
import { FORM } from "./http.mjs";

const LOGIN = { client_id: "mobile-app", connection: "email", username: "crowd", password: "1" };
const LOGIN_FORM = new URLSearchParams(LOGIN).toString();
const GZIP = ["Content-Encoding: gzip"];

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const name = (i) => i.toString(36);
const base64url = (text) => Buffer.from(text).toString("base64url");

function post(body, { target = "/oauth/ro", type = FORM, headers = [], chunked = false } = {}) {
  const framing = chunked
    ? "Transfer-Encoding: chunked"
    : `Content-Length: ${Buffer.byteLength(body)}`;
  const head = [`POST ${target} HTTP/1.1`, "Host: a", `Content-Type: ${type}`, framing, ...headers];
  return Buffer.concat([Buffer.from(`${head.join("\r\n")}\r\n\r\n`), Buffer.from(body)]);
}

const postJson = (fields, options) =>
  post(JSON.stringify({ ...LOGIN, ...fields }), { type: "application/json", ...options });

/** A list of that many items, in two headers, since one may have only 32 KiB. */
const listed = (header, count, item) =>
  times(2, () => `${header}: ${times(Math.ceil(count / 2), item).join(",")}`);

const nested = (depth) => (depth === 0 ? 0 : [nested(depth - 1)]);

function gzipInBlocks(count) {
  const flushed = { finishFlush: constants.Z_FULL_FLUSH, strategy: constants.Z_HUFFMAN_ONLY };
  const piece = "&".repeat(Math.min(120, Math.floor(60000 / count)));
  const whole = gzipSync(piece.repeat(count) + LOGIN_FORM);
  const blocks = times(count, () => deflateRawSync(piece, flushed));
  return Buffer.concat([
    whole.subarray(0, 10),
    ...blocks,
    deflateRawSync(LOGIN_FORM),
    whole.subarray(-8),
  ]);
}

/** By name: the usual count, the largest that the default limits allow, and the request for a count. */
const makers = {
  headers: [
    12,
    495,
    (n) => post(LOGIN_FORM, { headers: times(n, (i) => `x-${name(i)}: ${"v".repeat(120)}`) }),
  ],
  "Connection list": [
    2,
    15000,
    (n) =>
      post(LOGIN_FORM, {
        target: "/oauth/token",
        headers: [
          ...listed("Connection", n, name),
          ...times(Math.min(n, 490), (i) => `${name(i * 2)}: v`),
        ],
      }),
  ],
  hops: [
    2,
    6400,
    (n) => post(LOGIN_FORM, { headers: listed("X-Forwarded-For", n, () => "127.0.0.1") }),
  ],
  "path segments": [
    2,
    8000,
    (n) => post(LOGIN_FORM, { target: `${"/%61/..".repeat(n)}/oauth/ro` }),
  ],
  parameters: [
    4,
    996,
    (n) => post(LOGIN_FORM + times(n, (i) => `&p${name(i)}=${"v".repeat(58)}`).join("")),
  ],
  "repeated parameters": [2, 996, (n) => post(LOGIN_FORM + `&scope=${"v".repeat(56)}`.repeat(n))],
  "query parameters": [
    2,
    1000,
    (n) =>
      post(LOGIN_FORM, {
        target: `/oauth/ro?${times(n, (i) => `p${name(i)}=${"v".repeat(58)}`).join("&")}`,
      }),
  ],
  "parameters past the limit": [2, 32000, (n) => post(LOGIN_FORM + "&a".repeat(n))],
  scopes: [3, 32000, (n) => postJson({ scope: times(n, (i) => name(i % 36)).join(" ") })],
  chunks: [
    2,
    65000,
    (n) =>
      post(
        `${LOGIN_FORM.length.toString(16)}\r\n${LOGIN_FORM}\r\n${"1\r\n&\r\n".repeat(n)}0\r\n\r\n`,
        { chunked: true },
      ),
  ],
  "deep JSON": [2, 30, (n) => postJson({ more: times(n, () => nested(n)) })],
  "wide JSON": [
    4,
    996,
    (n) => postJson(Object.fromEntries(times(n, (i) => [`p${name(i)}`, "v".repeat(55)]))),
  ],
  "claims in a token": [
    10,
    24000,
    (n) =>
      post(
        `id_token=${base64url('{"alg":"RS256"}')}.${base64url(JSON.stringify({ a: times(n, () => 0) }))}.AA`,
        { target: "/tokeninfo" },
      ),
  ],
  gzip: [
    20,
    65000,
    (n) => post(gzipSync(`${LOGIN_FORM}&client_secret=${"x".repeat(n)}`), { headers: GZIP }),
  ],
  "gzip blocks": [1, 2500, (n) => post(gzipInBlocks(n), { headers: GZIP })],
  "gzipped parameters": [
    2,
    32000,
    (n) => post(gzipSync(LOGIN_FORM + "&a".repeat(n)), { headers: GZIP }),
  ],
  "text that needs escaping": [20, 65000, (n) => postJson({ username: "!".repeat(n) })],
  "a full head and body": [
    20,
    65000,
    (n) =>
      postJson(
        { username: `crowd${"x".repeat(n)}` },
        { headers: times(2, () => `Cookie: ${"c".repeat(n / 2)}`) },
      ),
  ],
};

export const shapes = Object.entries(makers).map(([shape, [usual, limit, make]]) => ({
  name: shape,
  usual: make(usual),
  tenfold: make(usual * 10),
  limit: make(limit),
}));
