// Custom Token Exchange, with the tenant's rate and its block on rejected tokens; and revocation.
import https from "node:https";
import http from "node:http";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import vm from "node:vm";
import { grants, Refusal } from "./directory.mjs";
import { TOKEN_EXCHANGE } from "./social.mjs";

const REJECTIONS_BEFORE_BLOCK = 10;

export class CustomExchange {
  /** Each profile's Action and secrets, by its `subject_token_type`. */
  profiles = new Map();
  /** For the whole tenant: 4 on the Professional plan, and 15 on Enterprise. */
  perSecond = 4;
  started = [];
  rejections = new Map();
  /** The authority that an Action's `fetch` trusts. */
  ca = undefined;

  constructor(directory) {
    this.directory = directory;
  }

  /** An application that may exchange tokens, and do nothing else but refresh. */
  addApplication(id, settings = {}) {
    return this.directory.addClient(id, {
      confidential: true,
      oidcConformant: true,
      appType: "regular_web",
      exchangesTokens: true,
      grants: [grants.refresh],
      ...settings,
    });
  }

  /** Deploys an Action, given as its source, with a profile for it. */
  useAction(type, source, secrets = {}) {
    const exports = {};
    const fetch = (url, options) => this.fetch(url, options);
    vm.runInNewContext(source, { exports, fetch, Buffer }, { timeout: 1000 });
    this.profiles.set(type, { action: exports.onExecuteCustomTokenExchange, secrets });
  }

  /** As much of `fetch` as an Action needs. It reaches this tenant, and nothing else. */
  async fetch(url, { method, headers, body }) {
    if (!url.startsWith(`${this.directory.url}/`)) throw new TypeError("fetch failed");
    const request = (url.startsWith("https") ? https : http).request(url, {
      method,
      headers: { ...headers, "user-agent": "an Action" },
      ca: this.ca,
      agent: (this.agent ??= new (url.startsWith("https") ? https : http).Agent({
        keepAlive: true,
      })),
    });
    const [response] = await once(request.end(body), "response");
    const content = await text(response);
    return { status: response.statusCode, json: async () => JSON.parse(content) };
  }

  throttle(address) {
    if (this.rejections.get(address) >= REJECTIONS_BEFORE_BLOCK)
      throw new Refusal(429, "too_many_attempts", "We have detected suspicious login behavior.");
    const now = Date.now();
    this.started = this.started.filter((time) => time > now - 1000);
    if (this.started.length >= this.perSecond)
      throw new Refusal(429, "too_many_requests", "Global limit has been reached");
    this.started.push(now);
  }

  /** Runs the profile's Action, and gives the user that it set. */
  async userFor(client, { params, headers }) {
    if (!client.exchangesTokens || !client.oidcConformant) {
      const description = `Grant type '${TOKEN_EXCHANGE}' not allowed for the client.`;
      throw new Refusal(403, "unauthorized_client", description);
    }
    const { subject_token, subject_token_type, scope = "" } = params;
    const profile = this.profiles.get(subject_token_type);
    if (!profile) throw new Refusal(400, "invalid_request", "Invalid subject_token_type");
    const ip = (client.trustsIpHeader && headers["auth0-forwarded-for"]) || "the proxy";
    this.throttle(ip);

    let [id, refusal] = [];
    const audience = params.audience ?? this.directory.defaultAudience;
    const event = {
      client: { client_id: client.id },
      transaction: { subject_token, subject_token_type, requested_scopes: scope.split(" ") },
      request: { ip, hostname: headers.host, body: params },
      secrets: profile.secrets,
      ...(audience && { resource_server: { identifier: audience } }),
    };
    // The script runs on after a refusal.
    await profile.action(event, {
      authentication: { setUserById: (given) => void (id = given) },
      access: {
        deny: (code, reason) => {
          refusal ??= new Refusal(code === "server_error" ? 500 : 400, code, reason);
        },
        rejectInvalidSubjectToken: (reason) => {
          this.rejections.set(ip, (this.rejections.get(ip) ?? 0) + 1);
          refusal ??= new Refusal(400, "invalid_request", reason);
        },
      },
    });
    if (refusal) throw refusal;
    const user = [...this.directory.users.values()].find((one) => one.id === id);
    if (!user || user.blocked) throw new Refusal(400, "invalid_request", "The user cannot be set.");
    return user;
  }
}

/** An unknown token, or another application's, is no error. */
export function revoke(directory, client, token) {
  for (const tokens of [directory.refreshTokens, directory.oldRefreshTokens]) {
    if (tokens.get(token)?.client === client) tokens.delete(token);
  }
  return { body: "" };
}
