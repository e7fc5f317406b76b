// Auth0's old login widgets, driven through their own forms. The proxy must serve TLS.
/* global window, document, location -- some of these functions run in the page */
import { openWebApp } from "./web_app.mjs";

/** What Auth0's CDN tells Lock of an application. */
function clientScript(id, connection) {
  const strategies = [{ name: "auth0", connections: [{ name: connection }] }];
  return `Auth0.setClient(${JSON.stringify({ id, hasAllowedOrigins: true, strategies })})`;
}

/** Gives the greeting that the page shows, with the `profile` and `idToken`; or Lock's `error`. */
async function outcome(page) {
  const error = page.locator(".auth0-global-message-error, .auth0-global-grobal-error").first();
  await page.locator("body[data-greeted]").or(error).first().waitFor({ state: "attached" });
  if (!(await page.locator("body[data-greeted]").count()))
    return { error: await error.textContent() };
  return {
    name: await page.textContent("#name"),
    email: await page.textContent("#email"),
    ...(await page.evaluate(() => window.session)),
  };
}

function defineGreeting() {
  window.greet = (profile, idToken) => {
    window.session = { profile, idToken };
    document.querySelector("#name").textContent = profile?.name;
    document.querySelector("#email").textContent = profile?.email;
    document.body.dataset.greeted = "";
  };
}

/** Loads the page anew, as a new visit would. */
async function visit(page) {
  await page.reload();
  await page.evaluate(defineGreeting);
}

function showLock({ clientId, domain, params }) {
  const lock = new window.Sdk.default(clientId, domain, {
    // Only with these two does Lock call /oauth/ro.
    auth: { redirect: false, sso: false, params },
    clientBaseUrl: location.origin,
  });
  lock.on("authenticated", ({ idToken }) =>
    lock.getProfile(idToken, (_, profile) => window.greet(profile, idToken)),
  );
  lock.show();
}

/** Lock 10.7.3, for a database connection. `params` are the app's `auth.params`, such as `scope`. */
export async function openLock(t, { tenant, proxy, clientId, connection, params }) {
  const scripts = { [`/client/${clientId}.js`]: clientScript(clientId, connection) };
  const page = await openWebApp(t, "auth0-lock", { tenant, clientId, scripts });
  async function logIn(email, password) {
    await visit(page);
    await page.evaluate(showLock, { clientId, domain: new URL(proxy.url).host, params });
    await page.fill("input[name=email]", email);
    await page.fill("input[name=password]", password);
    await page.click("button.auth0-lock-submit");
    return outcome(page);
  }
  return { page, logIn };
}

function showPasswordlessLock({ clientId, domain, params }) {
  const Lock = window.Sdk.default ?? window.Sdk;
  new Lock(clientId, domain).emailcode({ authParams: params }, (error, profile, idToken) => {
    if (!error) window.greet(profile, idToken);
  });
}

/** Lock Passwordless 2.2.3. `logIn` asks for a code by email, and types it or else `wrongCode`. */
export async function openPasswordlessLock(t, { tenant, proxy, clientId, params = {} }) {
  const page = await openWebApp(t, "auth0-lock-passwordless", { tenant, clientId });
  async function logIn(email, wrongCode) {
    await visit(page);
    await page.evaluate(showPasswordlessLock, {
      clientId,
      domain: new URL(proxy.url).host,
      params,
    });
    await page.fill("input[name=email]", email);
    await page.press("input[name=email]", "Enter");
    const field = page.locator("input[name=vcode]");
    await field.waitFor();
    await field.fill(wrongCode ?? tenant.outbox.findLast(({ to }) => to === email).code);
    await field.press("Enter");
    return outcome(page);
  }
  return { page, logIn };
}
