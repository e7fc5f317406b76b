// Fetches /status, draws each part of the page, and says so when the data has gone stale.
import { drawClients } from "./clients.js";
import { byId, isolated, makePlain, update } from "./dom.js";
import { worstFirst } from "./labels.js";
import { drawNow } from "./now.js";
import { followRestart } from "./restart.js";
import { drawSchedule } from "./schedule.js";
import { watchCopyButtons } from "./step.js";
import { drawNext, drawPeople, drawSwitches, drawVerdict } from "./summary.js";
import { drawTraffic } from "./traffic.js";
import { reveal, view, watchChoices } from "./view.js";
import { utc } from "./words.js";

const TIMEOUT_MS = 5000;

/** @type {import("./types").Status | undefined} */
let status;
/** @type {import("./types").Restart | undefined} */
let restart;
let fetchedAt = 0;
let hasFailed = false;
let isFetching = false;
let nextFetch = 0;

/** Each client costs the proxy a plan, so a long list is fetched less often. */
const pause = () => Math.max(3000, 10 * (status?.clients.length ?? 0));

/** A tab in the background, or a laptop asleep, fetches nothing. */
const isStale = () => hasFailed || Date.now() - fetchedAt > pause() + 2 * TIMEOUT_MS;

function draw() {
  const stale = isStale();
  const cause = hasFailed ? "The proxy does not answer." : "This page has not been updated.";
  const age = status ? ` What is shown is stale: it is from ${utc(status.now)}.` : "";
  document.body.classList.toggle("stale", stale);
  update(byId("stale"), stale && cause + age);
  if (!status) return;
  update(
    byId("about"),
    `This page shows one replica, since it started at ${utc(status.started)}. Tenant `,
    isolated(status.upstream),
    `, version ${status.version}.`,
  );
  drawNow(status, { isStale: stale, restart });
  drawNext(status);
  drawSwitches(status, stale);
  drawPeople(status);
  drawVerdict(status, stale);
  drawClients(status, view);
  drawTraffic(status);
  drawSchedule(status);
}

async function fetchStatus() {
  // Only the traits say whether a claim has come back.
  const path = restart?.doubts.some(({ claims }) => claims.length > 0)
    ? "status"
    : "status?traits=no";
  const reply = await fetch(path, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  /** @type {import("./types").Status} */
  const fetched = await reply.json();
  makePlain(fetched);
  fetched.clients.sort(worstFirst);
  if (status) restart = followRestart(restart, status, fetched);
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

watchCopyButtons();
watchChoices(() => status && draw());
document.addEventListener("visibilitychange", refresh);
await refresh();
