// One person's calls, made by unmodified SDKs. It is a process of its own because Node.js reads
// NODE_EXTRA_CA_CERTS only at its start. Each message is a call, and each answer its result.
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

function callsOf(sdk, domain, client) {
  const { AuthenticationClient, Authentication } = require(sdk);
  if (Authentication) {
    const api = new Authentication({ domain, clientID: client });
    const grant_type = "urn:ietf:params:oauth:grant-type:jwt-bearer";
    return {
      login: (fields, done) => api.loginWithResourceOwner(fields, done),
      refresh: (fields, done) => api.delegation({ ...fields, grant_type }, done),
    };
  }
  const api = new AuthenticationClient({ domain, clientId: client });
  return {
    login: (fields, done) => api.passwordless.signIn(fields, done),
    profile: ({ id_token }, done) => api.tokens.getInfo(id_token, done),
    refresh: (fields, done) =>
      api.tokens.getDelegationToken(
        { ...fields, api_type: "app", target: client, grant_type: "refresh_token" },
        done,
      ),
  };
}

process.on("message", ([sdk, domain, client, name, fields]) => {
  const call = callsOf(sdk, domain, client)[name] ?? callsOf("auth0-2.20", domain, client)[name];
  call(fields, (error, result) =>
    process.send(error ? { error: String(error.message ?? error.code) } : result),
  );
});
