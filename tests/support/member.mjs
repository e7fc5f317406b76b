// A user with a name, roles and metadata, at a tenant whose Action puts the metadata in tokens.

export const MEMBER = { name: "Zoë O'Neil", email: "zoe@example.com", roles: ["admin"] };
export const PASSWORD = "correct horse+battery&staple";

/** Settings for the sandbox's `billing-portal`, which `startStack` gives its secret file. */
export const SIGNED_AGAIN = {
  secret_file: "billing.secret",
  add_secret_for: ["127.0.0.1"],
  legacy_id_token: {},
};

export function addMember(tenant, connection) {
  tenant.useAction(`exports.onExecutePostLogin = async ({ user }, api) => {
    api.idToken.setCustomClaim("app_metadata", user.app_metadata);
    api.idToken.setCustomClaim("user_metadata", user.user_metadata);
  };`);
  return tenant.addUser(connection, MEMBER.email, {
    password: PASSWORD,
    attributes: { name: MEMBER.name },
    app_metadata: { roles: MEMBER.roles },
    user_metadata: { theme: "dark" },
  });
}
