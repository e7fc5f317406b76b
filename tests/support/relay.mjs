// A TCP relay before an upstream, which plays the network between the proxy and the tenant.
import net from "node:net";
import { startTcpServer } from "./http.mjs";

export async function startRelay(t, upstream) {
  let gate = Promise.resolve();
  const dead = new WeakSet();
  const { sockets, port } = await startTcpServer(t, async (socket) => {
    socket.pause();
    await gate;
    const onward = net.connect(upstream.port, "127.0.0.1").on("error", () => {});
    socket.on("data", (bytes) =>
      dead.has(socket) ? socket.resetAndDestroy() : onward.write(bytes),
    );
    socket.on("close", () => onward.destroy()).resume();
    if (socket.destroyed) onward.destroy();
    onward.pipe(socket);
  });
  return {
    sockets,
    url: upstream.url.replace(/\d+$/, port),
    /** New connections get no answer until the function that this gives is called. */
    hold() {
      let release;
      gate = new Promise((resolve) => (release = resolve));
      return release;
    },
    /** The open connections look alive, and each is reset when it is next used. */
    failOver: () => sockets.forEach((socket) => dead.add(socket)),
    closeAll: () => sockets.forEach((socket) => socket.destroy()),
  };
}
