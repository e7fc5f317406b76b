// A tenant whose answers never change, as recordings need. The sandbox follows what is known of
// Auth0, and so does change. A code or password picks the answer.
import crypto from "node:crypto";
import jwt from "jsonwebtoken";
import { localhost } from "../support/certificates.mjs";
import { startUpstream } from "../support/http.mjs";

const { privateKey, publicKey } = crypto.generateKeyPairSync("rsa", { modulusLength: 2048 });
const refusal = (status, error, error_description) => [status, { error, error_description }];

const ANSWERS = {
  wrong: refusal(403, "invalid_grant", "Wrong email or verification code."),
  blocked: refusal(401, "unauthorized", "user is blocked"),
  ungranted: refusal(403, "unauthorized_client", "Grant type 'otp' not allowed for the client."),
  denied: refusal(401, "unauthorized", "Not today."),
  busy: refusal(429, "too_many_requests", "Global limit has been reached"),
  broken: refusal(503, "temporarily_unavailable", "Try again later"),
  huge: [200, { access_token: "x".repeat(40000) }],
};

function tokens(issuer, { client_id }) {
  const claims = { sub: "email|5f1", email: "user@example.com", iss: issuer, aud: client_id };
  const id_token = jwt.sign(claims, privateKey, { algorithm: "RS256", keyid: "1", expiresIn: 600 });
  const lasting = { refresh_token: "next", expires_in: 600 };
  return { access_token: "access", token_type: "Bearer", id_token, ...lasting };
}

function answer(issuer, { url, params }) {
  if (params.password === "old" || params.refresh_token === "old")
    return [200, tokens(issuer, params)];
  switch (url.split("?")[0]) {
    case "/.well-known/openid-configuration":
      return [200, { issuer, jwks_uri: `${issuer}.well-known/jwks.json` }];
    case "/.well-known/jwks.json":
      return [200, { keys: [{ ...publicKey.export({ format: "jwk" }), kid: "1", alg: "RS256" }] }];
    case "/oauth/token":
      return ANSWERS[params.otp ?? params.password] ?? [200, tokens(issuer, params)];
    case "/tokeninfo":
    case "/passwordless/verify":
      return [404, "Not found."];
    default:
      return [200, { answered_by: url }];
  }
}

/** The code `silent` gets no answer. */
export async function startScriptedTenant(t, { tls = true, issuer } = {}) {
  const script = (call, response) => {
    if (call.params.otp === "silent") return;
    const [status, body] = answer(issuer ?? `${tenant.url}/`, call);
    const limit = { "x-ratelimit-limit": 300, "x-ratelimit-remaining": 299 };
    response.writeHead(status, { "content-type": "application/json", ...limit });
    response.end(JSON.stringify(body));
  };
  const tenant = await startUpstream(t, script, { tls: tls ? localhost : undefined });
  return tenant;
}
