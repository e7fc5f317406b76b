// Log records as a tenant writes them, and files that hold them.
import path from "node:path";
import { ago, DAY, HOUR, NOW } from "./history.mjs";
import { directoryWith } from "./process.mjs";

let written = 0;

export const record = (time, more) => ({
  date: new Date(time).toISOString(),
  type: "s",
  description: 'a "}" é 😀',
  client_id: "new-app",
  client_name: "New app",
  user_name: "hush@example.com",
  tenant_name: "acme",
  log_id: `9${String(time).padStart(15, "0")}${String(++written).padStart(40, "0")}`,
  ...more,
});

export const notice = (time, more) =>
  record(time, {
    type: "depnote",
    description: "oauth/ro passwordless: This feature is being deprecated.",
    client_id: "old-app",
    client_name: "Old app",
    auth0_client: { name: "Auth0.Android", version: "1.15.0" },
    details: { path: "/oauth/ro", method: "POST" },
    ...more,
  });

/** A record at every step, newest first. */
export const every = (step, length = 15 * DAY) =>
  Array.from({ length: Math.ceil(length / step) }, (_, i) => record(NOW - i * step));

export const quietDays = every(6 * HOUR);
export const hoursAgo = (hours) => ago(hours * HOUR);
export const lines = (records) => records.map((one) => JSON.stringify(one)).join("\n");
export const saved = (content) => path.join(directoryWith({ "logs.json": content }), "logs.json");
