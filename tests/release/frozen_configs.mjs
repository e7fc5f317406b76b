// Puts a config of a release beside the files that it names.
import path from "node:path";
import { authority, localhost } from "../support/certificates.mjs";
import { directoryWith } from "../support/process.mjs";
import { readFrozen } from "./recording.mjs";

export const BILLING_SECRET = "YmlsbGluZy1zZWNyZXQtb2YtMzItYnl0ZXMtb3ItbW9yZQ";
export const env = { REPORTS_SECRET: "reports-secret" };

export function placeConfig(name, edit = (text) => text, release = "0.1.0") {
  const directory = directoryWith({
    [name]: edit(readFrozen(release, `configs/${name}`)),
    "tls.crt": localhost.cert,
    "tls.key": localhost.key,
    "ca.crt": authority.cert,
    "billing.secret": `${BILLING_SECRET}\n`,
    "staff.txt": "staff@example.com\n",
    egress: "user:password\n",
    "cname-api-key": "edge-key\n",
  });
  return path.join(directory, name);
}
