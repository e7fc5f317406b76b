// A replica forgets at a restart. An open page remembers what was wrong, until it is seen to be fixed.

/**
 * @typedef {import("./types").Status} Status
 * @typedef {import("./types").Restart} Restart
 */

const MENTIONED_FOR_MS = 10 * 60e3;

/** @type {(doubt: Restart["doubts"][0], status: Status) => Restart["doubts"]} */
function stillOpen(doubt, { clients, traits }) {
  const id = doubt.client.client_id;
  const now = clients.find(({ client_id }) => client_id === id);
  const seen = traits[id]?.new_claim ?? {};
  // What the proxy has found again, it shows by itself.
  const claims = doubt.claims.filter(
    (name) => !Object.hasOwn(seen, name) && !now?.lost_claims.includes(name),
  );
  const wasFailing = doubt.wasFailing && now?.health !== "ok" && now?.health !== "failing";
  return wasFailing || claims.length > 0 ? [{ client: doubt.client, claims, wasFailing }] : [];
}

/** @type {(known: Restart | undefined, before: Status, status: Status) => Restart | undefined} */
export function followRestart(known, before, status) {
  let restart = known;
  if (before.run !== status.run) {
    const failing = before.clients.filter(({ attention }) => attention.concern === "failing");
    const ids = new Set(failing.map(({ client_id }) => client_id));
    const doubts = failing.map((client) => ({
      client,
      claims: client.lost_claims,
      wasFailing: client.health === "failing",
    }));
    // A replica that keeps crashing never sees the problem again.
    const older = known?.doubts.filter(({ client }) => !ids.has(client.client_id)) ?? [];
    restart = { at: status.now, doubts: [...doubts, ...older] };
  }
  if (!restart) return undefined;
  const doubts = restart.doubts.flatMap((doubt) => stillOpen(doubt, status));
  const isRecent = Date.parse(status.now) - Date.parse(restart.at) < MENTIONED_FOR_MS;
  return isRecent || doubts.length > 0 ? { at: restart.at, doubts } : undefined;
}
