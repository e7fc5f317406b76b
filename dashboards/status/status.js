// Fetches /status, draws each part of the page, and says so when the data has gone stale.
import { drawClients } from "./clients.js";
import { byId, isolated, makePlain, update } from "./dom.js";
import { drawHurts } from "./hurts.js";
import { drawSchedule } from "./schedule.js";
import { isHurting, mostUrgentFirst } from "./standing.js";
import { drawNext, drawPeople, drawVerdict } from "./summary.js";
import { drawTraffic } from "./traffic.js";
import { reveal, view, watchChoices } from "./view.js";
import { utc } from "./words.js";

const PATIENCE_MS = 5000;

/** @type {import("./types").Status | undefined} */
let status;
/** @type {import("./hurts.js").Restart | undefined} */
let restart;
let fetchedAt = 0;
let hasFailed = false;
let isFetching = false;
let nextFetch = 0;

/** Each client costs the proxy a plan, so a long list is fetched less often. */
const pause = () => Math.max(3000, 10 * (status?.clients.length ?? 0));

/** A tab in the background, or a laptop asleep, fetches nothing. */
const isStale = () => hasFailed || Date.now() - fetchedAt > pause() + 2 * PATIENCE_MS;

function draw() {
  const stale = isStale();
  const cause = hasFailed ? "The proxy does not answer." : "This page has not been updated.";
  const age = status ? ` What is shown is stale: it is from ${utc(status.now)}.` : "";
  document.body.classList.toggle("stale", stale);
  update(byId("stale"), stale && cause + age);
  if (!status) return;
  update(
    byId("about"),
    `One replica, since it started at ${utc(status.started)}. Tenant `,
    isolated(status.upstream),
    `, version ${status.version}.`,
  );
  drawHurts(status, { isStale: stale, restart });
  drawNext(status);
  drawPeople(status);
  drawVerdict(status, stale);
  drawClients(status, view);
  drawTraffic(status);
  drawSchedule(status);
}

async function fetchStatus() {
  const reply = await fetch("status?traits=no", { signal: AbortSignal.timeout(PATIENCE_MS) });
  /** @type {import("./types").Status} */
  const fetched = await reply.json();
  makePlain(fetched);
  fetched.clients = mostUrgentFirst(fetched.clients);
  if (status && status.run !== fetched.run) {
    const hurting = status.clients.filter(isHurting);
    // A replica that keeps crashing never sees the trouble again.
    restart = { at: fetched.now, hurting: hurting.length > 0 ? hurting : (restart?.hurting ?? []) };
  }
  [status, fetchedAt] = [fetched, Date.now()];
}

async function refresh() {
  if (isFetching) return;
  clearTimeout(nextFetch);
  const isFirst = !status;
  if (isFirst || !document.hidden) {
    if (!isFirst && isStale()) draw();
    isFetching = true;
    hasFailed = await fetchStatus().then(
      () => false,
      () => true,
    );
    isFetching = false;
    draw();
  }
  if (isFirst) reveal();
  nextFetch = window.setTimeout(refresh, pause());
}

watchChoices(() => status && draw());
document.addEventListener("visibilitychange", refresh);
await refresh();
