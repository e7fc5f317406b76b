// The routes that only the sandbox has. docs/reference/sandbox.md describes them.
import { Refusal } from "./directory.mjs";

const SWITCHES = {
  "/oauth/ro": "ro",
  "/delegation": "delegation",
  "/tokeninfo": "tokeninfo",
  "/oauth/access_token": "accessToken",
};
const DENIALS = { logins: "newGrantsDenial", renewals: "renewalsDenial" };

function choose(choices, name, given) {
  if (Object.hasOwn(choices, given)) return choices[given];
  const description = `${name} must be one of: ${Object.keys(choices).join(", ")}`;
  throw new Refusal(400, "invalid_request", description);
}

function setSwitches(directory, { only }, on) {
  if (only === undefined) directory.legacyEndpoints = on;
  else directory.switches[choose(SWITCHES, "only", only)] = on;
  return { body: `${only ? `${only} is` : "all four switches are"} ${on ? "on" : "off"}\n` };
}

function startDenying(directory, query) {
  const { calls = "logins", status = "401", error = "unauthorized" } = query;
  if (!/^[2-5]\d\d$/.test(status))
    throw new Refusal(400, "invalid_request", "status must be a number from 200 to 599");
  const denial = [Number(status), error, query.description ?? "Unknown protocol"];
  directory[choose(DENIALS, "calls", calls)] = denial;
  return { body: `the tenant now denies rewritten ${calls}\n` };
}

function stopDenying(directory) {
  for (const denial of Object.values(DENIALS)) directory[denial] = undefined;
  return { body: "the tenant no longer denies rewritten calls\n" };
}

export const controlRoutes = {
  "GET /__outbox": ({ outbox }, { query }) => ({
    body: query.to ? (outbox.findLast(({ to }) => to === query.to)?.code ?? "") : outbox,
  }),
  "POST /__action": (directory, { body }) => {
    directory.useAction(body);
    return { body: "the Action now runs after each login\n" };
  },
  "POST /__deny/on": (directory, { query }) => startDenying(directory, query),
  "POST /__deny/off": stopDenying,
  "POST /__legacy/on": (directory, { query }) => setSwitches(directory, query, true),
  "POST /__legacy/off": (directory, { query }) => setSwitches(directory, query, false),
};
