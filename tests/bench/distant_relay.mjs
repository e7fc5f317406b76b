// A TCP relay on loopback that makes a server seem far away.
import { once } from "node:events";
import net from "node:net";

/** Each connection also pays one round trip for its handshake, which loopback gives for free. */
export async function startDistantRelay(port, roundTripMs) {
  const server = net.createServer({ noDelay: true }, (near) => {
    const far = net.connect({ port, host: "127.0.0.1", noDelay: true });
    const carry = (from, to, opensAt) => {
      let arrived = Promise.resolve();
      const later = (work) => {
        const delay = Math.max(opensAt - performance.now(), 0) + roundTripMs / 2;
        const due = new Promise((resolve) => setTimeout(resolve, delay));
        arrived = Promise.all([arrived, due]).then(work);
      };
      from.on("data", (bytes) => later(() => to.write(bytes)));
      from.on("close", () => later(() => to.end()));
      from.on("error", () => {});
    };
    carry(near, far, performance.now() + roundTripMs);
    carry(far, near, 0);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { port: server.address().port, url: `https://127.0.0.1:${server.address().port}` };
}
