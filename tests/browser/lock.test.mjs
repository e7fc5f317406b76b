// Lock, through its own forms, with the tenant's old endpoints off.
import assert from "node:assert/strict";
import test from "node:test";
import { openLock, openPasswordlessLock } from "../support/lock.mjs";
import { addMember, MEMBER, PASSWORD } from "../support/member.mjs";
import { startStack, TLS } from "../support/proxy.mjs";

const clientId = "browser-app";

async function startWith(t, open, connection, params) {
  const { tenant, proxy } = await startStack(t, { server: { tls: TLS } });
  tenant.legacyEndpoints = false;
  addMember(tenant, connection);
  return { proxy, ...(await open(t, { tenant, proxy, clientId, connection, params })) };
}

function assertGreeted({ error, name, email, profile }, connection) {
  assert.deepEqual(
    { error, name, email },
    { error: undefined, name: MEMBER.name, email: MEMBER.email },
  );
  assert.deepEqual([profile.roles, profile.identities[0].connection], [MEMBER.roles, connection]);
}

const expectRewritten = (proxy, outcome) =>
  proxy.expectMetric(
    "legacy_requests_total",
    { endpoint: "oauth_ro", action: "rewritten", outcome },
    1,
  );

test("Lock 10 tells of a wrong password, and then greets the user by name and email", async (t) => {
  const { proxy, logIn } = await startWith(t, openLock, "members");
  assert.deepEqual(await logIn(MEMBER.email, "wrong"), { error: "Wrong email or password." });
  // Without an Action that copies the identities, only the provider's name is known.
  assertGreeted(await logIn(MEMBER.email, PASSWORD), "auth0");
  await expectRewritten(proxy, "success");
  await proxy.expectMetric(
    "legacy_sdk_requests_total",
    { sdk: "lock.js", sdk_version: "10.7.3" },
    2,
  );
});

test("Lock Passwordless tells of a wrong code, and then greets the user by name and email", async (t) => {
  // This scope once meant every attribute, the email among them.
  const { proxy, logIn } = await startWith(t, openPasswordlessLock, "email", {
    scope: "openid profile",
  });
  assert.deepEqual(await logIn(MEMBER.email, "wrong"), {
    error: "Wrong email or verification code",
  });
  assertGreeted(await logIn(MEMBER.email), "email");
  await expectRewritten(proxy, "success");
});
