// A stand-in for an Auth0 tenant, on loopback and in memory. It needs only Node.js.
//   GET  /__outbox?to=ADDRESS   the codes sent so far; with `to`, only the newest, as text
//   POST /__legacy/on, /off     the tenant's four switches for its legacy endpoints
//   POST /__deny/on, /off       a script that denies every login on the new grants
//   POST /__action              adds the body as a post-login Action
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import querystring from "node:querystring";
import { buffer } from "node:stream/consumers";
import { currentRoutes } from "./current_routes.mjs";
import { Directory, randomToken, Refusal } from "./directory.mjs";
import { legacyRoutes } from "./legacy_routes.mjs";
import { managementRoutes } from "./management_routes.mjs";
import { settingsRoutes } from "./settings_routes.mjs";
import { CustomExchange } from "./token_exchange.mjs";

const MAX_CALLS_KEPT = 10000;

function setLegacy(directory, on) {
  directory.legacyEndpoints = on;
  return { body: `legacy endpoints are ${on ? "on" : "off"}\n` };
}

function setDenial(directory, on) {
  directory.newGrantsDenial = on ? [401, "unauthorized", "Unknown protocol"] : undefined;
  return { body: `${on ? "a script now denies" : "no script denies"} rewritten logins\n` };
}

const controlRoutes = {
  "GET /__outbox": ({ outbox }, { query }) => ({
    body: query.to ? (outbox.findLast(({ to }) => to === query.to)?.code ?? "") : outbox,
  }),
  "POST /__action": (directory, { body }) => {
    directory.useAction(body);
    return { body: "the Action now runs after each login\n" };
  },
  "POST /__deny/on": (directory) => setDenial(directory, true),
  "POST /__deny/off": (directory) => setDenial(directory, false),
  "POST /__legacy/on": (directory) => setLegacy(directory, true),
  "POST /__legacy/off": (directory) => setLegacy(directory, false),
};

// As in Express: the label alone decides how a body is read.
function parseBody(text, type = "") {
  if (type.startsWith("application/x-www-form-urlencoded")) return { ...querystring.parse(text) };
  if (!type.startsWith("application/json") || !text) return {};
  try {
    return JSON.parse(text) ?? {};
  } catch {
    throw new Refusal(400, "invalid_request", "Malformed JSON");
  }
}

function corsHeaders(directory, { method, headers, params }) {
  const origins = directory.clients.get(params.client_id)?.origins;
  if (!headers.origin || (origins && !origins.includes(headers.origin))) return {};
  const allowed = { "access-control-allow-origin": headers.origin, vary: "Origin" };
  if (method !== "OPTIONS") return allowed;
  return { ...allowed, "access-control-allow-headers": "content-type, auth0-client" };
}

async function answer(directory, call) {
  const routes = {
    ...currentRoutes,
    ...managementRoutes,
    ...settingsRoutes,
    ...controlRoutes,
    ...directory.moreRoutes,
    ...legacyRoutes(directory),
  };
  if (call.method === "OPTIONS" && routes[`POST ${call.path}`]) return { status: 204, body: "" };
  try {
    call.params = parseBody(call.body, call.headers["content-type"]);
    return (
      (await routes[`${call.method} ${call.path}`]?.(directory, call)) ?? {
        status: 404,
        body: "Not found.",
      }
    );
  } catch (error) {
    return error instanceof Refusal ? error.reply : { status: 500, body: String(error) };
  }
}

/** Gives the tenant's directory, with its `url`, the `calls` it has had, and `close`. */
export async function startTenant({ tls, port = 0 } = {}) {
  const tenant = new Directory();
  tenant.exchange = new CustomExchange(tenant);
  tenant.calls = [];
  tenant.callsTo = (path) => tenant.calls.filter((call) => call.path === path);

  async function handle(request, response) {
    const [path, query] = request.url.split("?");
    const { method, headers, rawHeaders } = request;
    const body = (await buffer(request).catch(() => "")).toString();
    const call = {
      method,
      path,
      headers,
      rawHeaders,
      body,
      params: {},
      query: querystring.parse(query),
      servername: request.socket.servername,
    };
    if (tenant.calls.push(call) > MAX_CALLS_KEPT) tenant.calls.shift();

    const reply = await answer(tenant, call);
    const isText = typeof reply.body === "string";
    const device = randomToken();
    response.writeHead(reply.status ?? 200, {
      "content-type": isText ? "text/plain" : "application/json",
      "set-cookie": [`did=${device}; Path=/; HttpOnly`, `did_compat=${device}; Path=/; HttpOnly`],
      "x-ratelimit-limit": 300,
      "x-ratelimit-remaining": 299,
      "x-ratelimit-reset": Math.ceil(Date.now() / 1000),
      ...corsHeaders(tenant, call),
      ...reply.headers,
    });
    response.end(isText ? reply.body : JSON.stringify(reply.body));
  }

  const server = tls ? https.createServer(tls, handle) : http.createServer(handle);
  server.keepAliveTimeout = 60000;
  await once(server.listen(port, "127.0.0.1"), "listening");
  tenant.url = `${tls ? "https://localhost" : "http://127.0.0.1"}:${server.address().port}`;
  tenant.issuer = `${tenant.url}/`;
  tenant.close = () => {
    server.close();
    server.closeAllConnections();
  };
  return tenant;
}
