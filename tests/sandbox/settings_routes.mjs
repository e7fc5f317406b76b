// The Management API's applications, connections and settings. As at a real tenant, a field that
// was never set is absent.
import { checkpointOf, guarded, pageOf } from "./management_routes.mjs";

const authMethodOf = ({ confidential }) => (confidential ? "client_secret_post" : "none");

function applicationOf(tenant, client) {
  const rotates = tenant.rotatesRefreshTokens || client.rotatesRefreshTokens;
  return {
    client_id: client.id,
    client_secret: client.secret,
    name: client.name ?? client.id,
    app_type: client.appType,
    grant_types: [...client.grants, ...client.legacyGrants],
    token_endpoint_auth_method: client.hidesAuthMethod ? undefined : authMethodOf(client),
    addons: client.addons,
    oidc_conformant: client.oidcConformant,
    is_first_party: !client.thirdParty,
    is_token_endpoint_ip_header_trusted: Boolean(client.trustsIpHeader),
    native_social_login: client.nativeSocialLogin,
    refresh_token: {
      rotation_type: rotates ? "rotating" : "non-rotating",
      expiration_type: rotates ? "expiring" : "non-expiring",
    },
    jwt_configuration: {
      alg: client.alg,
      secret_encoded: client.secretEncoded,
      lifetime_in_seconds: client.lifetime,
    },
  };
}

const only = (fields, record) =>
  fields ? Object.fromEntries(fields.split(",").map((name) => [name, record[name]])) : record;

function connectionsOf({ connections: passwordless, social, users }) {
  const connections = new Map([...passwordless, ...(social?.connections ?? [])]);
  const names = new Set([
    ...connections.keys(),
    ...[...users.values()].map((user) => user.connection),
  ]);
  return [...names].map((name) => ({ name, strategy: connections.get(name) ?? "auth0" }));
}

export const settingsRoutes = {
  "GET /api/v2/clients": guarded("read:clients", (tenant, { query }) =>
    pageOf(
      "clients",
      [...tenant.clients.values()].map((client) =>
        only(query.fields, applicationOf(tenant, client)),
      ),
      query,
    ),
  ),
  "GET /api/v2/connections": guarded("read:connections", (tenant, { query }) =>
    checkpointOf("connections", connectionsOf(tenant), query),
  ),
  "GET /api/v2/tenants/settings": guarded(
    "read:tenant_settings",
    ({ defaultAudience, switches }) => ({
      body: {
        default_audience: defaultAudience || undefined,
        flags: {
          allow_legacy_ro_grant_types: switches.ro,
          allow_legacy_delegation_grant_types: switches.delegation,
          allow_legacy_tokeninfo_endpoint: switches.tokeninfo,
          allow_other_legacy_grant_types: switches.accessToken || undefined,
        },
      },
    }),
  ),
};
