// The status page says only what is true, and what this replica knows.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { openPage } from "../support/browser.mjs";
import { addressOf, callers } from "../support/crowd.mjs";
import { freePort } from "../support/process.mjs";
import { cli, startProxy, startStack } from "../support/proxy.mjs";
import { cellOf, rowOf, showStatus } from "../support/status_page.mjs";

const APP = "mobile-app";
const HOUR = 3600e3;
const fromNow = (milliseconds) => new Date(Date.now() + milliseconds).toISOString();
const repeat = async (count, work) => {
  for (let n = 0; n < count; n++) await work(n);
};

test("the status page", async (suite) => {
  const browser = (await openPage(suite)).context().browser();
  async function start(t, config) {
    const stack = await startStack(t, config);
    stack.tenant.legacyEndpoints = true;
    const page = await browser.newPage();
    t.after(() => page.close());
    return { ...stack, page, ...(await showStatus(page, stack.proxy.admin)) };
  }

  await suite.test("puts an outage at the top, and does not call its 502s served", async (t) => {
    const { tenant, proxy, loginWithCode, expect } = await start(t, { callers });
    const tryAs = (n, client_id = APP) =>
      proxy.login({ client_id, username: `p${n}@example.com` }, { headers: addressOf(n) });
    await repeat(12, () => loginWithCode());
    await expect("#now", /^This replica sees no app failing$/);
    tenant.close();
    await repeat(10, tryAs);
    await expect("#now", /the proxy is checking why: mobile-app/);
    await repeat(10, (n) => tryAs(10 + n));
    await repeat(3, (n) => tryAs(n, "never-accepted"));
    await expect("#now", /^1 app is in trouble\s+mobile-app: .*20 of its last 20 rewritten calls/);
    await expect(cellOf(APP, "Stage"), /^Failing/);
    await expect(cellOf(APP, "Next step"), /^Fix the cause/);
    await expect("#traffic", /12 legacy calls succeeded\s+23 failed\s+0 rejected/);
  });

  await suite.test("shows no trouble for a stranger, or for one user's wrong codes", async (t) => {
    const { proxy, loginWithCode, expect } = await start(t, { clients: { [APP]: {} } });
    await repeat(12, () => proxy.login({ client_id: "junk" }));
    await loginWithCode();
    await repeat(9, () => proxy.login());
    await expect(cellOf(APP, "Rewritten OK"), /^10%\sof 10$/);
    await proxy.login();
    await expect(cellOf(APP, "Rewritten OK"), /of 11$/);
    await expect("#now", /^This replica sees no app failing$/);
  });

  await suite.test("shows a rollback and a pause, with its reason", async (t) => {
    const legacy = { mode: "observe", rollout: [{ mode: "rewrite" }] };
    const { tenant, proxy, loginWithCode, expect } = await start(t, { legacy });
    tenant.newGrantsDenial = [401, "unauthorized", "no"];
    await repeat(60, (n) => loginWithCode({ username: `p${n}@example.com` }));
    await expect(
      "#now",
      /Rewritten logins are failing, mostly by denied_by_script\. This replica has rolled back/,
    );
    await expect(cellOf(APP, "Rewritten OK"), /^0%/);
    await expect(cellOf(APP, "Forwarded OK"), /^100%/);
    await proxy.reconfigure({ legacy: { ...legacy, paused: true } });
    await expect("#now", /legacy\.paused is on, for every client/);
  });

  await suite.test("counts each client's rejections apart from its mistyped codes", async (t) => {
    const { proxy, expect } = await start(t, { clients: { [APP]: {} } });
    await proxy.login();
    await proxy.reconfigure({ clients: { [APP]: {} }, legacy: { mode: "reject" } });
    await proxy.login();
    await proxy.send("/oauth/ro", { form: { client_id: APP } });
    await proxy.login({}, { headers: { "legacy-preview": "reject" } });
    await expect(cellOf(APP, "Rejected"), /^2$/);
    await expect("#traffic", /1 failed\s+2 rejected/);
    await expect("#now", /2 calls were rejected/);
  });

  await suite.test(
    "after a restart denies nothing, and does not call a broken app well",
    async (t) => {
      const config = { clients: { [APP]: {} }, admin: { listen: `127.0.0.1:${await freePort()}` } };
      const { tenant, proxy, loginWithCode, expect, textOf } = await start(t, config);
      tenant.newGrantsDenial = [401, "unauthorized", "no"];
      await repeat(12, (n) => loginWithCode({ username: `p${n}@example.com` }));
      await expect("#now", /1 app is in trouble/);
      await proxy.stop();
      await startProxy(t, tenant, config);
      await expect(
        "#now",
        /^No login seen since this replica started[^]*Failing until then.*mobile-app/,
      );
      await expect(rowOf(APP), /Not seen[^]*since this replica started/);
      assert.doesNotMatch(await textOf("main"), /never|last hour|\bready\b/i);
    },
  );

  await suite.test("names a failed reload's fault, and what needs a restart", async (t) => {
    const { proxy, expect } = await start(t, {});
    await proxy.reconfigure({ legacy: { mode: "rewrit" } });
    await expect(
      "#now",
      /config\.yaml:\d+: legacy\.mode cannot be 'rewrit'; did you mean 'rewrite'\?/,
    );
    await proxy.reconfigure({ server: { listen: "127.0.0.1:1" } });
    await expect("#now ul", /^A change to server\.listen needs a restart\.$/);
  });

  await suite.test("stops asking for a secret once it is saved", async (t) => {
    const { tenant, proxy, loginWithCode, expect, textOf } = await start(t, {
      legacy: { mode: "observe" },
    });
    await repeat(5, (n) => loginWithCode({ username: `p${n}@example.com` }));
    await expect(cellOf(APP, "Next step"), /^Save its client secret as mobile-app\.secret/);
    fs.writeFileSync(
      path.join(path.dirname(proxy.file), "mobile-app.secret"),
      tenant.clients.get(APP).secret,
    );
    await expect(cellOf(APP, "Next step"), /^(?!Save)/);
    const { stdout } = await cli([
      "plan",
      "--config",
      proxy.file,
      "--admin",
      proxy.admin,
      "--format",
      "json",
    ]);
    assert.equal(
      await textOf(cellOf(APP, "Next step")),
      JSON.parse(stdout).clients[0].next_step.replaceAll("`", ""),
    );
  });

  await suite.test("tells the schedule truly, and a brownout changes no next step", async (t) => {
    const clients = {
      [APP]: { exempt_until: fromNow(-HOUR) },
      "kiosk-app": { exempt_until: fromNow(HOUR) },
    };
    const rollout = [{ name: "over", until: fromNow(-HOUR), mode: "reject" }];
    const legacy = { mode: "observe", rollout, sunset: fromNow(47.2 * HOUR) };
    const { proxy, loginWithCode, expect, textOf } = await start(t, { clients, legacy });
    await loginWithCode();
    await expect(cellOf(APP, "Stage"), /^Observed/);
    await expect(
      "#schedule",
      /Rule, ended\s+over[^]*Sunset\s+in 47 hours[^]*Exempt\s+kiosk-app[^]*Exemption ended\s+mobile-app/,
    );
    const step = await textOf(cellOf(APP, "Next step"));
    const brownouts = [{ from: fromNow(-60e3), until: fromNow(HOUR / 6) }];
    await proxy.reconfigure({ clients, legacy: { ...legacy, brownouts } });
    await expect("#now", /A brownout is running\. It ends in \d+ minutes/);
    await expect(cellOf(APP, "Stage"), /^Observed\s+reject/);
    assert.equal(await textOf(cellOf(APP, "Next step")), step);
  });
});
