// Debian's nginx with its default limits, as the gateway of a metrics store has them.
import { connect } from "./http.mjs";
import { directoryWith, eventually, freePort, start } from "./process.mjs";

/** Gives the URL it listens on. */
export async function startNginx(t, upstreamUrl) {
  const port = await freePort();
  const tempPaths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  const config = `
daemon off; master_process off; pid nginx.pid;
events {}
http {
  access_log off;
  ${tempPaths.map((kind) => `${kind}_temp_path temp;`).join(" ")}
  server {
    listen 127.0.0.1:${port};
    location / { proxy_pass ${upstreamUrl}; }
  }
}`;
  const folder = directoryWith({ "nginx.conf": config });
  const nginx = start("nginx", ["-e", "stderr", "-p", folder, "-c", "nginx.conf"]);
  t.after(() => nginx.stop());
  await eventually(async () => (await connect(port)).socket.destroy());
  return `http://127.0.0.1:${port}`;
}
