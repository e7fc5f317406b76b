// Throwaway certificates, each signed by one test CA.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { directoryWith } from "./process.mjs";

const NEW_KEY = [
  "req",
  "-x509",
  "-newkey",
  "ec",
  "-pkeyopt",
  "ec_paramgen_curve:P-256",
  "-nodes",
  "-days",
  "30",
];

function make(subject, args) {
  const cwd = directoryWith();
  execFileSync(
    "openssl",
    [...NEW_KEY, "-subj", `/CN=${subject}`, "-keyout", "key", "-out", "cert", ...args],
    { cwd, stdio: "pipe" },
  );
  const [certFile, keyFile] = ["cert", "key"].map((name) => path.join(cwd, name));
  return {
    certFile,
    keyFile,
    cert: fs.readFileSync(certFile, "utf8"),
    key: fs.readFileSync(keyFile, "utf8"),
  };
}

export const newAuthority = () => make("Test CA", []);
export const authority = newAuthority();

export function certificateFor(names = "DNS:localhost,IP:127.0.0.1", issuer = authority) {
  return make("Test server", [
    "-CA",
    issuer.certFile,
    "-CAkey",
    issuer.keyFile,
    "-addext",
    `subjectAltName=${names}`,
    "-addext",
    "basicConstraints=CA:FALSE",
  ]);
}

export const localhost = certificateFor();

export const intermediateOf = (issuer) =>
  make("Test issuing CA", ["-CA", issuer.certFile, "-CAkey", issuer.keyFile]);
