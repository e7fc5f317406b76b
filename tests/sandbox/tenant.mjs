// A stand-in for an Auth0 tenant, on loopback and in memory. It needs only Node.js.
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import querystring from "node:querystring";
import { buffer } from "node:stream/consumers";
import { controlRoutes } from "./control_routes.mjs";
import { currentRoutes } from "./current_routes.mjs";
import { Directory, randomToken, Refusal } from "./directory.mjs";
import { legacyRoutes } from "./legacy_routes.mjs";
import { managementRoutes } from "./management_routes.mjs";
import { settingsRoutes } from "./settings_routes.mjs";
import { CustomExchange } from "./token_exchange.mjs";

const MAX_CALLS_KEPT = 10000;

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
