// The status page says only what is true, and what this replica knows, on a laptop and on a phone.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import YAML from "yaml";
import { openPage } from "../support/browser.mjs";
import { addressOf, callers, statusOf } from "../support/crowd.mjs";
import { inParallel, send } from "../support/http.mjs";
import { planOf } from "../support/plan.mjs";
import { eventually, freePort } from "../support/process.mjs";
import { startProxy, startStack, telemetry } from "../support/proxy.mjs";
import { cellOf, rowOf, showStatus, stepOf, wordsOf } from "../support/status_page.mjs";

const APP = "mobile-app";
const HOUR = 3600e3;
const fromNow = (milliseconds) => new Date(Date.now() + milliseconds).toISOString();
const DENIAL = [401, "unauthorized", "no"];
const person = (n) => ({ username: `p${n}@example.com` });
const repeat = async (count, work) => {
  for (let n = 0; n < count; n++) await work(n);
};

test("the status page", async (suite) => {
  const browser = (await openPage(suite)).context().browser();
  async function start(t, config) {
    const stack = await startStack(t, config);
    stack.tenant.legacyEndpoints = true;
    const page = await browser.newPage({ permissions: ["clipboard-read"] });
    t.after(() => page.close());
    return { ...stack, page, ...(await showStatus(page, stack.proxy.admin)) };
  }

  await suite.test(
    "gives a newcomer the problem, the step, a whole command and the terms",
    async (t) => {
      const id = "Zq3mB7xK9pLr2VtY8wNc4HdF6sJg1aEu";
      const clients = { [id]: { name: "Corner Shop", not_needed: ["HS256"] } };
      const { tenant, proxy, loginWithCode, page, expect, textOf, onEachScreen, assertInView } =
        await start(t, { clients, legacy: { mode: "observe" } });
      tenant.addClient(id);
      await repeat(5, (n) => loginWithCode({ client_id: id, ...person(n) }));
      const { next } = await statusOf(proxy, id);
      assert.ok(next.problem && next.step);
      assert.match(next.command, /^oidc-bridge \w+ /);
      await onEachScreen(async () => {
        await expect("#next .answer", /^Corner Shop \(Zq3m/);
        await expect(`${rowOf(id)} th`, /^Corner Shop\s+Zq3m/);
        await expect(cellOf(id, "People"), /^about [456]/);
        assert.equal(await textOf("#next .answer + p"), wordsOf(next));
        await assertInView("#next .problem");
        await page.locator("#next button").last().click();
        assert.equal(
          (await page.evaluate(() => navigator.clipboard.readText())).trim(),
          next.command,
        );
        for (const heading of await page.locator("#clients thead button").all())
          assert.ok(await heading.getAttribute("title"), await heading.innerText());
        await page.locator("header a").click();
        await assertInView("#terms h2");
        const terms = await textOf("#terms");
        for (const column of ["Health", "Stage"]) {
          const [word] = (await textOf(cellOf(id, column))).split("\n");
          assert.ok(terms.includes(`${word}:`), word);
        }
      });
    },
  );

  await suite.test("shows the table by switch as /status has it", async (t) => {
    const { proxy, loginWithCode, expect, textOf, onEachScreen } = await start(t, {
      legacy: { mode: "observe" },
    });
    await repeat(7, (n) => loginWithCode(person(n)));
    const { switches } = (await send(proxy.admin, "/status")).json;
    assert.equal(switches.length, 4);
    const cell = (name, label) => `#switches [data-key="${name}"] [data-label="${label}"]`;
    const columns = {
      unaffected: "Unaffected",
      log_in_again: "Log in again",
      locked_out: "Locked out",
    };
    await onEachScreen(async () => {
      await expect(cell("/oauth/ro", "Locked out"), /^about [678]$/);
      for (const row of switches) {
        for (const [field, label] of Object.entries(columns)) {
          const shown = { null: "not known", 0: "0" }[row[field]] ?? `about ${row[field]}`;
          assert.equal(await textOf(cell(row.switch, label)), shown);
        }
        const advice = await textOf(cell(row.switch, "What to do"));
        assert.ok(advice.startsWith(row.what_to_do.replaceAll("`", "")), advice);
      }
    });
  });

  await suite.test("puts an outage at the top, and does not call its 502s served", async (t) => {
    const { tenant, proxy, loginWithCode, expect } = await start(t, { callers });
    const tryAs = (n, client_id = APP) =>
      proxy.login({ client_id, ...person(n) }, { headers: addressOf(n) });
    await repeat(12, (n) => loginWithCode(person(100 + n)));
    await expect("#now", /^This replica sees no app failing$/);
    await expect(cellOf(APP, "Health"), /^OK$/);
    tenant.close();
    await repeat(10, tryAs);
    await expect("#now", /^1 app may be failing\s+mobile-app: .*The proxy is checking/);
    await repeat(10, (n) => tryAs(10 + n));
    await repeat(3, (n) => tryAs(n, "never-accepted"));
    await expect(
      "#now",
      /^1 app is failing\s+mobile-app: 20 of 32 calls failed, including 20 of the last 20/,
    );
    await expect(cellOf(APP, "Stage"), /^Failing/);
    await expect("#traffic", /12 legacy calls succeeded\s+23 failed\s+0 rejected/);
  });

  await suite.test("shows no trouble for a stranger, or for one user's wrong codes", async (t) => {
    const { proxy, loginWithCode, expect } = await start(t, { clients: { [APP]: {} } });
    await repeat(12, () => proxy.login({ client_id: "junk" }));
    await repeat(10, (n) => loginWithCode(person(n)));
    await repeat(10, () => proxy.login());
    await expect(cellOf(APP, "Rewritten OK"), /^50%\sof 20$/);
    await expect("#now", /^This replica sees no app failing$/);
  });

  await suite.test("marks a small app that has served nobody, whatever the errors", async (t) => {
    const legacy = { mode: "observe", rollout: [{ percent: 99, mode: "rewrite" }] };
    const clients = { "a-first-app": {}, [APP]: { old_claims: [], not_needed: ["HS256"] } };
    const { proxy, expect, textOf, onEachScreen, shownIds } = await start(t, { clients, legacy });
    await repeat(3, (n) => proxy.login(person(n)));
    await onEachScreen(async () => {
      await expect(
        `${rowOf(APP)}.warning [data-label=Health]`,
        /^Not known yet\s+3 of 3 calls failed/,
      );
      assert.equal((await shownIds())[0], APP);
      assert.doesNotMatch(await textOf("#next"), /raise/i);
    });
  });

  await suite.test("shows a rollback and a pause on the first screen", async (t) => {
    const legacy = { mode: "observe", rollout: [{ mode: "rewrite" }] };
    const { tenant, proxy, loginWithCode, expect, textOf, onEachScreen, assertInView } =
      await start(t, { legacy });
    tenant.newGrantsDenial = DENIAL;
    await repeat(60, (n) => loginWithCode(person(n)));
    await onEachScreen(async () => {
      await expect("#now", /Rolled back: mobile-app[^]*calls failed.* \(denied_by_script\)/);
      await assertInView("#now");
      await expect(cellOf(APP, "Health"), /^Failing[^]*rolled back/);
      await expect(cellOf(APP, "Rewritten OK"), /^0%/);
      await expect(cellOf(APP, "Forwarded OK"), /^100%/);
    });
    const advice = YAML.parse(await textOf("#now pre"));
    await proxy.reconfigure({ legacy: { ...legacy, ...advice.legacy } });
    await onEachScreen(async () => {
      await expect("#now", /^Paused\s+Paused by legacy\.paused, for every/);
      await assertInView("#now");
    });
  });

  await suite.test(
    "names the app whose logins are all rejected, and counts them alone",
    async (t) => {
      const clients = { [APP]: { name: "Corner Shop" } };
      const { proxy, expect, onEachScreen, assertInView } = await start(t, {
        clients,
        legacy: { mode: "reject" },
      });
      await inParallel(300, 4, (n) => proxy.login(person(n)));
      await onEachScreen(async () => {
        await expect(
          "#now",
          /^1 app's calls are being rejected\s+Corner Shop .*300 of 300 calls rejected \(legacy\.mode\)/,
        );
        await assertInView("#now");
        await expect("#people .answer", /^(?!0)/);
        await expect(cellOf(APP, "People"), /^(?!0)/);
      });
      await proxy.login({}, { headers: { "legacy-preview": "reject" } });
      await proxy.reconfigure({ clients });
      await proxy.login();
      await expect("#traffic", /1 failed\s+300 rejected/);
      await expect(cellOf(APP, "Rejected"), /^300$/);
      await expect("#now h2", /^(?!.*rejected)/);
    },
  );

  await suite.test(
    "gives a lost claim plan's stage and step, and remembers it after a restart",
    async (t) => {
      const admin = { listen: `127.0.0.1:${await freePort()}` };
      const config = { clients: { [APP]: { not_needed: ["HS256"] } }, admin };
      const { tenant, proxy, loginWithCode, page, expect, textOf, onEachScreen } = await start(t, {
        ...config,
        legacy: { mode: "observe" },
      });
      const { username } = tenant.addUser("email", "p@example.com", {
        app_metadata: { plan: "gold" },
      });
      const login = { username, scope: "openid plan" };
      await loginWithCode(login);
      await proxy.reconfigure(config);
      await loginWithCode(login);
      const planned = (await planOf(proxy)).of(APP);
      assert.equal(planned.stage, "failing");
      await onEachScreen(async () => {
        await expect("#now", /^1 app is failing\s+mobile-app: Its rewritten tokens lack plan\./);
        await expect(cellOf(APP, "Stage"), /^Failing/);
        assert.equal(await textOf(stepOf(APP)), wordsOf(planned.next));
      });

      await proxy.stop();
      const restarted = await startProxy(t, tenant, config);
      const warning = /^Not known yet[^]*mobile-app: lacked plan before the restart/;
      await onEachScreen(async () => {
        await expect("#now", warning);
        await expect("#people .answer", /^Not known yet$/);
        await expect(cellOf(APP, "Health"), /^Not known yet$/);
        assert.doesNotMatch(await textOf("#summary"), /\b0 people|no app needs|\bready\b/i);
      });
      const logIn = (fields) =>
        restarted.login({ ...fields, password: tenant.sendCode("email", fields.username) });
      await repeat(8, (n) => logIn(person(n)));
      await expect(cellOf(APP, "Health"), /^OK$/);
      await onEachScreen(() => expect("#now", warning));
      tenant.useAction(
        `exports.onExecutePostLogin = async (_, api) => api.idToken.setCustomClaim("plan", "gold");`,
      );
      await logIn(login);
      await expect("#now", /^This replica sees no app failing(?![^]*lacked)/);
      assert.equal(await page.locator("#now .advice").count(), 0);
    },
  );

  await suite.test("after a restart, does not call a broken app well", async (t) => {
    const config = { clients: { [APP]: {} }, admin: { listen: `127.0.0.1:${await freePort()}` } };
    const { tenant, proxy, loginWithCode, expect } = await start(t, config);
    tenant.newGrantsDenial = DENIAL;
    await repeat(12, (n) => loginWithCode(person(n)));
    await expect("#now", /1 app is failing/);
    await proxy.stop();
    await startProxy(t, tenant, config);
    await expect("#now", /^Not known yet[^]*mobile-app: was failing before the restart/);
    await expect(cellOf(APP, "Stage"), /^Not seen/);
  });

  await suite.test("lists all of 28 app versions, apart from the SDKs", async (t) => {
    const { loginWithCode, page, expect, onEachScreen } = await start(t, {});
    const versions = Array.from({ length: 28 }, (_, n) => `Acme/3.${n}`);
    await repeat(28, (n) => {
      const sdk = telemetry("Auth0.swift", `1.${n % 2}.0`);
      return loginWithCode(person(n), {
        headers: { "user-agent": versions[n], "auth0-client": sdk },
      });
    });
    await expect(cellOf(APP, "Rewritten"), /of 28$/);
    await page.locator(`${rowOf(APP)} [data-toggle]`).click();
    const listed = async (title) =>
      (await page.locator(`[data-key="${title}"] li bdi:visible`).allInnerTexts()).sort();
    await onEachScreen(async () => {
      const apps = (await listed("App versions")).map((name) => name.replace(" ", "/"));
      assert.deepEqual(apps, versions.sort());
      assert.deepEqual(await listed("SDK versions"), ["Auth0.swift 1.0.0", "Auth0.swift 1.1.0"]);
    });
  });

  await suite.test("names a failed reload's error, and what needs a restart", async (t) => {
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
    const { tenant, proxy, loginWithCode, refresh, expect, textOf } = await start(t, {
      legacy: { mode: "observe" },
    });
    await repeat(5, (n) => loginWithCode({ username: `p${n}@example.com` }));
    await expect(cellOf(APP, "Next step"), /mobile-app\.secret/);
    const before = await textOf(stepOf(APP));
    fs.writeFileSync(
      path.join(path.dirname(proxy.file), "mobile-app.secret"),
      tenant.clients.get(APP).secret,
    );
    const after = wordsOf((await planOf(proxy)).of(APP).next);
    assert.notEqual(after, before);
    await eventually(async () => {
      await refresh();
      assert.equal(await textOf(stepOf(APP)), after);
    });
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
    await expect("#now", /A brownout is rejecting legacy logins\. It ends in \d+ minutes/);
    await expect(cellOf(APP, "Stage"), /^Observed\s+some calls rejected/);
    assert.equal(await textOf(cellOf(APP, "Next step")), step);
  });
});
