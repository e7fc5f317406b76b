// The programs under test, each pinned to one core, and the nginx that plays the tenant.
import fs from "node:fs";
import { authority, localhost } from "../support/certificates.mjs";
import { connect } from "../support/http.mjs";
import {
  directoryWith,
  eventually,
  freePort,
  releaseBinary,
  root,
  start,
} from "../support/process.mjs";

export const [CONTENDER_CPU, LOAD_CPU] = ["0", "1"];

async function launch(cpus, filesFor, commandFor) {
  const port = await freePort();
  const cwd = directoryWith(filesFor(port));
  const log = fs.openSync(`${cwd}/output`, "w");
  const running = start("taskset", ["-c", cpus, ...commandFor(cwd, port)], {
    cwd,
    stdio: ["ignore", log, log],
  });
  await eventually(async () => (await connect(port)).socket.destroy()).catch(() => {
    throw new Error(fs.readFileSync(`${cwd}/output`, "utf8"));
  });
  return { ...running, port, cwd, pid: running.child.pid, url: `http://127.0.0.1:${port}` };
}

function nginx(cpus, http) {
  const config = (port) => `
load_module /usr/lib/nginx/modules/ndk_http_module.so;
load_module /usr/lib/nginx/modules/ngx_http_lua_module.so;
daemon off; master_process off; pid nginx.pid; error_log stderr error;
events { worker_connections 9000; }
http {
  access_log off; keepalive_requests 100000000; keepalive_timeout 600s;
  ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path temp;`).join(" ")}
  ${http(port)}
}`;
  return launch(
    cpus,
    (port) => ({ "nginx.conf": config(port) }),
    (cwd) => ["nginx", "-e", "stderr", "-p", cwd, "-c", "nginx.conf"],
  );
}

const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
export const tokenWith = (claims, header = { alg: "RS256" }) =>
  `${encode(header)}.${encode(claims)}.${"s".repeat(342)}`;

// The proxy reads each login's subject, which in a real token comes after the profile.
const CLAIMS = {
  nickname: "user",
  name: "user@example.com",
  picture: `https://s.gravatar.com/avatar/${"b".repeat(32)}?s=480&r=pg&d=https%3A%2F%2Fcdn.auth0.com%2Favatars%2Fus.png`,
  updated_at: "2026-01-02T03:04:05.678Z",
  email: "user@example.com",
  email_verified: true,
  iss: "https://example.eu.auth0.com/",
  aud: "a".repeat(32),
  sub: `email|${"1".repeat(24)}`,
  iat: 1,
  exp: 36001,
};

/** Answers everything with tokens like a real reply's, after `delay` seconds. */
export async function tenant(delay = 0, id_token = tokenWith(CLAIMS)) {
  const tokens = JSON.stringify({
    access_token: "a".repeat(32),
    id_token,
    scope: "openid profile",
    expires_in: 86400,
    token_type: "Bearer",
  });
  const started = await nginx(
    LOAD_CPU,
    (port) => `
  server {
    listen 127.0.0.1:${port} ssl backlog=4096;
    listen 127.0.0.2:${port} backlog=4096;
    ssl_certificate ${localhost.certFile}; ssl_certificate_key ${localhost.keyFile}; ssl_protocols TLSv1.3;
    default_type application/json;
    add_header Cache-Control no-store; add_header X-RateLimit-Limit 300; add_header X-RateLimit-Remaining 299;
    location / { ${delay ? `content_by_lua_block { ngx.req.read_body(); ngx.sleep(${delay}); ngx.print('${tokens}') }` : `return 200 '${tokens}';`} }
  }`,
  );
  return { ...started, url: `https://127.0.0.1:${started.port}` };
}

export function bridge(
  upstream,
  { server, cpus = CONTENDER_CPU, program = releaseBinary, ...more } = {},
) {
  const config = (port) =>
    JSON.stringify({
      server: { listen: `127.0.0.1:${port}`, ...server },
      admin: { listen: "127.0.0.1:0" },
      upstream: { url: upstream.url, ca_file: authority.certFile },
      limits: { pool_idle_timeout: "600s" },
      log: { requests: "none" },
      ...more,
    });
  return launch(
    cpus,
    (port) => ({ "config.yaml": config(port) }),
    () => [program, "--config", "config.yaml"],
  );
}

/** The few lines that a team would write for itself: the grant and the address, and no more. */
export const nginxWithLua = (upstream, { poolTimeout = "600s" } = {}) =>
  nginx(
    CONTENDER_CPU,
    (port) => `
  upstream tenant { server 127.0.0.1:${upstream.port}; keepalive 1024; keepalive_requests 100000000; keepalive_timeout ${poolTimeout}; }
  init_by_lua_block { cjson = require "cjson.safe" }
  server {
    listen 127.0.0.1:${port} backlog=4096;
    proxy_http_version 1.1; proxy_set_header Connection ""; proxy_set_header Host localhost;
    proxy_set_header X-Forwarded-For $remote_addr; proxy_set_header auth0-forwarded-for $remote_addr;
    # Or it drops the upstream connections in use when a round ends, and pays for new ones.
    proxy_ignore_client_abort on;
    proxy_ssl_protocols TLSv1.3; proxy_ssl_verify on; proxy_ssl_name localhost; proxy_ssl_trusted_certificate ${authority.certFile};
    location = /oauth/ro {
      access_by_lua_block {
        ngx.req.read_body()
        local old = cjson.decode(ngx.req.get_body_data())
        if not old then return ngx.exit(400) end
        ngx.req.set_body_data(cjson.encode({
          grant_type = "http://auth0.com/oauth/grant-type/passwordless/otp", client_id = old.client_id,
          username = old.username, otp = old.password, realm = old.connection, scope = old.scope }))
      }
      proxy_pass https://tenant/oauth/token;
    }
    location / { proxy_pass https://tenant; }
  }`,
  );

export function haproxy(upstream) {
  const config = (port) => `
global
  nbthread 1
  maxconn 4000
defaults
  mode http
  timeout connect 5s
  timeout client 600s
  timeout server 600s
listen front
  bind 127.0.0.1:${port}
  option forwardfor
  http-reuse always
  server tenant 127.0.0.1:${upstream.port} ssl verify required ca-file ${authority.certFile} pool-purge-delay 3600s
`;
  return launch(
    CONTENDER_CPU,
    (port) => ({ "haproxy.cfg": config(port) }),
    () => ["haproxy", "-db", "-f", "haproxy.cfg"],
  );
}

export const blindRelay = (upstream) =>
  launch(
    CONTENDER_CPU,
    () => ({}),
    (_, port) => [`${root}/build/release/tests/bench/blind-relay`, port, upstream.port],
  );
