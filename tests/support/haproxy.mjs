// Debian's HAProxy in front of one or more replicas.
import { connect } from "./http.mjs";
import { directoryWith, eventually, freePort, start } from "./process.mjs";

/** Gives the URL it listens on. `backend` holds the lines that follow `bind`. */
export async function startHaproxy(t, backend) {
  const port = await freePort();
  const config = `
global
  nbthread 1
defaults
  timeout connect 5s
  timeout client 30s
  timeout server 30s
listen front
  bind 127.0.0.1:${port}
  ${backend.join("\n  ")}
`;
  const haproxy = start("haproxy", [
    "-db",
    "-f",
    `${directoryWith({ "haproxy.cfg": config })}/haproxy.cfg`,
  ]);
  t.after(() => haproxy.stop());
  await eventually(async () => (await connect(port)).socket.destroy());
  return `http://127.0.0.1:${port}`;
}
