// Logs people in through a real proxy.
import assert from "node:assert/strict";
import { inParallel } from "./http.mjs";
import { eventually } from "./process.mjs";
import { telemetry } from "./proxy.mjs";

/** Those numbered `first` on. It returns once the proxy has counted them. */
export async function logIn({ tenant, proxy }, first, count, { sdk, agent, ...fields } = {}) {
  const counted = () => proxy.metric("legacy_requests_total", { outcome: "success" });
  const before = await counted();
  const headers = {
    ...(sdk && { "auth0-client": telemetry(...sdk) }),
    ...(agent && { "user-agent": agent }),
  };
  const replies = [];
  const usernames = Array.from({ length: count }, (_, i) => `person-${first + i}@example.com`);
  // The tenant's ids are random. With fixed ones, an estimate is the same in every run.
  for (const username of usernames)
    tenant.findUser("email", username) ??
      tenant.addUser("email", username, { id: `email|${username.slice(7, -12)}` });
  await inParallel(count, 4, async (i) => {
    const login = { username: usernames[i], password: tenant.sendCode("email", usernames[i]) };
    const reply = await proxy.login({ ...login, ...fields }, { headers });
    assert.equal(reply.status, 200, reply.text);
    replies[i] = reply.json;
  });
  await eventually(async () => assert.equal(await counted(), before + count));
  return replies;
}

export function assertAbout(estimate, truth, share = 0.15) {
  const isClose = estimate !== null && Math.abs(estimate - truth) <= Math.max(1, share * truth);
  assert.ok(isClose, `${estimate} is not about ${truth}`);
}
