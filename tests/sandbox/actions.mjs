// Runs post-login Actions as a tenant does.
import vm from "node:vm";

// The tenant drops these without a word.
const RESTRICTED = new Set(
  `acr act active amr at_hash ath attest aud auth_time authorization_details azp c_hash client_id cnf
  cty dest entitlements events exp groups gty htm htu iat internalService iss jcard jku jti jwe jwk
  kid may_act mky nbf nonce object_id org_id org_name orig origid permissions roles rph s_hash sid
  sip_callid sip_cseq_num sip_date sip_from_tag sip_via_branch sub sub_jwk toe txn typ uuid vot vtm
  x5t#S256`.split(/\s+/),
);

const MAX_CLAIM_BYTES = 100000;

export function loadAction(source) {
  const exports = {};
  vm.runInNewContext(source, { exports }, { timeout: 1000 });
  return exports.onExecutePostLogin;
}

/** Gives the claims that the Actions set, and the reason if one denied access. */
export async function runActions(actions, event) {
  const claims = new Map();
  let denial;
  const api = {
    idToken: { setCustomClaim: (name, value) => RESTRICTED.has(name) || claims.set(name, value) },
    access: { deny: (reason) => (denial = reason) },
  };
  for (const action of actions) await action(structuredClone(event), api);
  const text = JSON.stringify(Object.fromEntries(claims));
  if (Buffer.byteLength(text) > MAX_CLAIM_BYTES) denial ??= "The generated token is too large.";
  return { claims: JSON.parse(text), denial };
}
