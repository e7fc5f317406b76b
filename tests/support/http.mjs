// Callers and upstreams for tests: well-behaved ones, and raw sockets for all else.
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { buffer } from "node:stream/consumers";
import { urlToHttpOptions } from "node:url";
import { authority } from "./certificates.mjs";
import { eventually } from "./process.mjs";

/** Well past the time within which a close counts as a half-close. */
export const GIVING_UP_MS = 400;
export const FORM = "application/x-www-form-urlencoded";

/** `path` is sent as it is spelt. `from` is the loopback address to call from. */
export async function send(
  base,
  path,
  { json, form, body, headers, method, from, agent = false } = {},
) {
  const type = json ? "application/json" : form && FORM;
  body ??= json ? JSON.stringify(json) : form && new URLSearchParams(form).toString();
  // Given a URL as well, Node.js 18 may ignore the path.
  const { hostname, port } = urlToHttpOptions(new URL(base));
  const request = (base.startsWith("https") ? https : http).request({
    hostname,
    port,
    path,
    agent,
    localAddress: from,
    ca: authority.cert,
    maxHeaderSize: 1 << 20,
    method: method ?? (body === undefined ? "GET" : "POST"),
    headers: { ...(type && { "content-type": type }), ...headers },
  });
  // A refusal may arrive while the body is still being written.
  request.on("error", () => {});
  const [response] = await once(request.end(body), "response");
  const bytes = await buffer(response);
  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    text: bytes.toString(),
    reused: request.reusedSocket,
    get json() {
      return JSON.parse(this.text);
    },
  };
}

export async function connect(port, options = {}) {
  const socket = net.connect({ port, host: "127.0.0.1", noDelay: true, ...options });
  const connection = { socket, text: "", write: (bytes) => socket.write(bytes, "latin1") };
  socket.setEncoding("latin1").on("data", (text) => (connection.text += text));
  socket.on("error", (error) => (connection.error = error));
  connection.closed = new Promise((resolve) => socket.on("close", () => resolve(connection.text)));
  connection.until = (pattern) =>
    eventually(() => {
      if (!pattern.test(connection.text)) throw new Error(`no ${pattern} in: ${connection.text}`);
      return connection.text;
    });
  await once(socket, "connect");
  return connection;
}

/** Sends bytes, and gives all that comes back until the server closes. */
export async function rawExchange(port, bytes, options) {
  const connection = await connect(port, options);
  connection.write(bytes);
  return connection.closed;
}

export const statusesIn = (text) =>
  [...text.matchAll(/HTTP\/1\.1 (\d{3})/g)].map((match) => Number(match[1]));

export function valuesOf({ rawHeaders }, name) {
  return rawHeaders.filter((_, i) => i % 2 === 1 && rawHeaders[i - 1].toLowerCase() === name);
}

export const TOKENS = JSON.stringify({ access_token: "access", token_type: "Bearer" });

/** An upstream that answers as `script(call, response)` says, and keeps the calls it read. */
export async function startUpstream(
  t,
  script = (_, response) => response.end(TOKENS),
  options = {},
) {
  const { tls, host = "127.0.0.1", port = 0, streaming } = options;
  const upstream = { calls: [], connections: 0, script };
  const handle = async (request, response) => {
    if (streaming) return upstream.script(request, response);
    const body = await buffer(request).catch(() => undefined);
    if (!body) return undefined;
    const { method, url, headers, rawHeaders, socket } = request;
    const params = Object.fromEntries(new URLSearchParams(body.toString()));
    const call = { method, url, headers, rawHeaders, socket, params, body: body.toString() };
    upstream.calls.push(call);
    return upstream.script(call, response);
  };
  const server = (tls ? https : http).createServer({ ...tls, maxHeaderSize: 1 << 20 }, handle);
  server.keepAliveTimeout = 60000;
  server.on("connection", () => (upstream.connections += 1));
  await once(server.listen({ port, host, backlog: 4096 }), "listening");
  upstream.server = server;
  upstream.port = server.address().port;
  upstream.url = `${tls ? "https://localhost" : `http://${host}`}:${upstream.port}`;
  upstream.close = () => {
    server.close();
    server.closeAllConnections();
  };
  t.after(upstream.close);
  return upstream;
}

/** Runs `work(index)` `count` times, `width` at a time. */
export async function inParallel(count, width, work) {
  let next = 0;
  const lane = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: width }, lane));
}

/** A TCP server that gives each connection to `handle`, and keeps them all. */
export async function startTcpServer(t, handle = () => {}, { host = "127.0.0.1", port = 0 } = {}) {
  const sockets = [];
  const server = net.createServer((socket) => {
    sockets.push(socket.on("error", () => {}));
    handle(socket);
  });
  await once(server.listen(port, host), "listening");
  t.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { sockets, port: server.address().port };
}
