// A TCP relay before an upstream, which plays the network between the proxy and the tenant.
import net from "node:net";
import { startTcpServer } from "./http.mjs";

/** `deliver(socket, bytes)` may pass the tenant's bytes on in its own way. */
export async function startRelay(t, upstream, deliver) {
  let gate = Promise.resolve();
  const dead = new WeakSet();
  const { sockets, port } = await startTcpServer(t, async (socket) => {
    socket.setNoDelay().pause();
    await gate;
    const onward = net.connect(upstream.port, "127.0.0.1").on("error", () => {});
    socket.on("data", (bytes) =>
      dead.has(socket) ? socket.resetAndDestroy() : onward.write(bytes),
    );
    socket.on("close", () => onward.destroy()).resume();
    if (socket.destroyed) onward.destroy();
    if (!deliver) return void onward.pipe(socket);
    let delivered = Promise.resolve();
    onward.on("data", (bytes) => (delivered = delivered.then(() => deliver(socket, bytes))));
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
