// Debian's Tinyproxy as an egress proxy, on loopback, that tunnels to one port only.
import { connect } from "./http.mjs";
import { directoryWith, eventually, freePort, start } from "./process.mjs";

/** `credentials` is `user:password`, if it should ask for any. */
export async function startTinyproxy(t, allowedPort, credentials, maxClients = 100) {
  const port = await freePort();
  const config = [
    `Port ${port}`,
    "Listen 127.0.0.1",
    "Allow 127.0.0.1",
    "Timeout 60",
    `MaxClients ${maxClients}`,
    "LogLevel Connect",
    `ConnectPort ${allowedPort}`,
    credentials ? `BasicAuth ${credentials.replace(":", " ")}` : "",
    "",
  ].join("\n");
  const tinyproxy = start("tinyproxy", ["-d", "-c", `${directoryWith({ config })}/config`]);
  t.after(() => tinyproxy.stop("SIGKILL"));
  await eventually(async () => (await connect(port)).socket.destroy());
  return {
    url: `http://127.0.0.1:${port}`,
    tunnels: () => [...tinyproxy.stdout.matchAll(/Request .*: CONNECT (\S+)/g)].map(([, to]) => to),
  };
}
