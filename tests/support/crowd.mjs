// A proxy in a rollout, and people who each log in from an address of their own.
import { currentRoutes } from "../sandbox/current_routes.mjs";
import { Refusal } from "../sandbox/directory.mjs";
import { inParallel, send } from "./http.mjs";
import { LOGIN, startStack } from "./proxy.mjs";

export const callers = { trusted_proxies: ["127.0.0.1"] };
export const rollingOut = (rule, more) => ({
  callers,
  legacy: { mode: "observe", rollout: [{ name: "canary", mode: "rewrite", ...rule }] },
  ...more,
});
export const addressOf = (n) => ({ "x-forwarded-for": `203.0.${n >> 8}.${n & 255}` });

export const statusOf = async (proxy, id = LOGIN.client_id) =>
  (await send(proxy.admin, "/status")).json.clients.find(({ client_id }) => client_id === id);

/** `visit(n, headers)` is one new person's whole errand. Gives how many did not end with a 200. */
export function crowdOf(visit) {
  let next = 0;
  return async (count, ...more) => {
    let failed = 0;
    await inParallel(count, 4, async () => {
      const n = next++;
      if ((await visit(n, addressOf(n), ...more)).status !== 200) failed += 1;
    });
    return failed;
  };
}

export async function startRollout(t, config, options) {
  const stack = await startStack(t, config, options);
  stack.tenant.legacyEndpoints = true;
  const crowd = crowdOf((n, headers, fields) =>
    stack.loginWithCode({ username: `p${n}@example.com`, ...fields }, { headers }),
  );
  return { ...stack, crowd };
}

/** Puts `change(directory, call, usual)` in the place of the tenant's /oauth/token. */
export function changeGrants(tenant, change) {
  const route = "POST /oauth/token";
  tenant.moreRoutes = {
    ...tenant.moreRoutes,
    [route]: (directory, call) => change(call, () => currentRoutes[route](directory, call)),
  };
}
export const failGrants = (tenant, ...refusal) =>
  changeGrants(tenant, () => Promise.reject(new Refusal(...refusal)));
