// Draws /status. Callers choose some of its text, so nothing here is ever parsed as markup.

/**
 * @typedef {"safe" | "unknown" | "not_safe"} Verdict
 * @typedef {"legacy" | "rejected" | "modern"} Series
 * @typedef {{name: string, version: string, move_to: string | null}} Sdk
 * @typedef {"blocked" | "needs_changes" | "ready" | "unknown"} State
 * @typedef {{severity: string, text: string, remedy: string}} Finding
 * @typedef {{client_id: string, name: string, verdict: Verdict, known: boolean, ignored: boolean,
 *   mode: string, rule: string, calls: number, succeeded: number, failed: number,
 *   legacy_share: number | null, modern_calls: number, last_call: string | null,
 *   endpoints: string[], sdks: Sdk[], state: State, today: string, next_step: string,
 *   lost_claims: string[], findings: Finding[]}} Client
 * @typedef {{mode: string, sunset: string | null, reject_percent: number, still_served: string[],
 *   brownouts: {from: string, until: string}[],
 *   exemptions: {client_id: string, name: string, until: string}[],
 *   endpoints: {endpoint: string, mode: string, rule: string}[]}} Schedule
 * @typedef {{bucket_seconds: number, buckets: ({from: string} & Record<Series, number>)[]}} Traffic
 * @typedef {{verdict: Verdict, reasons: string[], obstacles: string[], notes: string[],
 *   period: {length: string}, clients: Client[], schedule: Schedule, traffic: Traffic, now: string,
 *   started: string, upstream: string, version: string, config_is_current: boolean}} Status
 */

const REFRESH_MS = 5000;
const REASONS_SHOWN = 8;
const HEADLINES = {
  not_safe: "Not safe to switch off",
  unknown: "Not known to be safe yet",
  safe: "Safe to switch off",
};
/** @type {State[]} */
const WORST_FIRST = ["blocked", "needs_changes", "ready", "unknown"];
/** @type {[Series, string][]} */
const SERIES = [
  ["legacy", "legacy calls served"],
  ["rejected", "rejected"],
  ["modern", "modern logins"],
];

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @param {string} text */
const small = (text) => element("small", "", text);

/** @param {string} time */
const utc = (time) => `${time.slice(0, 10)} ${time.slice(11, 16)} UTC`;

/**
 * @param {string} time
 * @param {string} now The proxy's clock, which the browser's need not match.
 */
function relative(time, now) {
  const seconds = (Date.parse(time) - Date.parse(now)) / 1000;
  /** @type {[Intl.RelativeTimeFormatUnit, number][]} */
  const units = [
    ["day", 86400],
    ["hour", 3600],
    ["minute", 60],
  ];
  const [unit, length] = units.find(([, size]) => Math.abs(seconds) >= size) ?? ["second", 1];
  return new Intl.RelativeTimeFormat("en", { numeric: "auto" }).format(
    Math.trunc(seconds / length),
    unit,
  );
}

/**
 * The proxy's sentences put commands between backticks.
 *
 * @param {string} text
 */
const withCode = (text) =>
  text.split("`").map((part, i) => (i % 2 ? element("code", "", part) : part));

/** @param {Finding} finding */
const findingItem = ({ severity, text, remedy }) =>
  element(
    "li",
    "",
    element("strong", "", `${severity}: `),
    text,
    element("small", "", ...withCode(remedy)),
  );

/**
 * @param {Client} client
 * @param {Set<string | undefined>} opened The clients whose findings were open before this refresh.
 */
function stepOf({ client_id, name, state, today, next_step, lost_claims, findings }, opened) {
  const details = element(
    "details",
    "",
    element("summary", "", findings.length === 1 ? "1 finding" : `${findings.length} findings`),
    element("p", "note", today),
    element("ul", "", ...findings.map(findingItem)),
  );
  details.dataset.client = client_id;
  details.toggleAttribute("open", opened.has(client_id));
  const reason = state === "blocked" || state === "needs_changes" ? findings[0].text : "";
  return element(
    "article",
    state,
    element("h3", "", name || client_id, " ", element("span", "badge", state.replace("_", " "))),
    element(
      "div",
      "",
      ...(lost_claims.length
        ? [element("p", "lost", `Lost claims: ${lost_claims.join(", ")}`)]
        : []),
      element("p", "", ...withCode(next_step)),
      small(reason),
      ...(findings.length ? [details] : []),
    ),
  );
}

/** @param {Status} status */
function drawSteps({ clients }) {
  const opened = new Set(
    [...document.querySelectorAll("details")]
      .filter(({ open }) => open)
      .map(({ dataset }) => dataset.client),
  );
  // An app that makes only modern calls has no step left.
  const steps = clients
    .filter(({ state, known, modern_calls }) => state !== "unknown" || (known && !modern_calls))
    .sort((a, b) => WORST_FIRST.indexOf(a.state) - WORST_FIRST.indexOf(b.state))
    .map((client) => stepOf(client, opened));
  byId("steps").replaceChildren(
    ...(steps.length
      ? steps
      : [element("p", "", "Route your apps through the proxy. No old app has logged in yet.")]),
  );
}

/** @param {Status} status */
function drawVerdict({ verdict, reasons, obstacles, notes, period }) {
  const hidden = reasons.length - REASONS_SHOWN;
  const lines = [
    ...reasons.slice(0, REASONS_SHOWN),
    ...(hidden > 0 ? [`and ${hidden} more`] : []),
    ...obstacles,
  ];
  byId("verdict").className = verdict;
  byId("headline").textContent = HEADLINES[verdict];
  byId("reasons").replaceChildren(...lines.map((line) => element("li", "", line)));
  byId("scope").textContent =
    `Judged on this replica alone, over the last ${period.length}; oidc-bridge report judges them all. ${notes.join(" ")}`;
}

/**
 * Rounded up, so that 0% means that nobody is left.
 *
 * @param {number | null} share
 */
const shareLine = (share) =>
  share === null ? "" : `${Math.ceil(share * 100 - 1e-9) || 0}% of logins are legacy`;

/** @param {Sdk} sdk */
function sdkLine({ name, version, move_to }) {
  if (name === "unknown") return element("div", "note", "not named");
  return element("div", "", `${name} ${version}`, small(move_to ? `move to ${move_to}` : ""));
}

/**
 * @param {Client} client
 * @param {string} now
 */
function clientRow(client, now) {
  const detail = [client.name && client.client_id, !client.known && "unverified"]
    .filter(Boolean)
    .join(", ");
  const verdict = client.ignored ? "ignored" : client.verdict.replace("_", " ");
  const cells = [
    element("td", "", element("strong", "", client.name || client.client_id), small(detail)),
    element("td", "", element("span", `badge ${client.verdict}`, verdict)),
    element("td", "", client.mode, small(client.rule)),
    element("td", "number", client.calls.toLocaleString("en")),
    element(
      "td",
      "number",
      client.succeeded.toLocaleString("en"),
      small(client.failed ? `${client.failed.toLocaleString("en")} failed` : ""),
    ),
    element(
      "td",
      "number",
      client.modern_calls.toLocaleString("en"),
      small(shareLine(client.legacy_share)),
    ),
    element(
      "td",
      "",
      client.last_call ? relative(client.last_call, now) : "none seen",
      small(client.endpoints.join(", ")),
    ),
    element("td", "", ...client.sdks.map(sdkLine)),
  ];
  // On a narrow screen each cell shows its own heading.
  document.querySelectorAll("th").forEach((heading, i) => {
    if (i > 0 && cells[i].hasChildNodes()) cells[i].dataset.label = heading.textContent ?? "";
  });
  return element("tr", "", ...cells);
}

/** @param {Status} status */
function drawClients({ clients, now }) {
  const busiestFirst = [...clients].sort(
    (a, b) => Number(b.known) - Number(a.known) || b.calls - a.calls,
  );
  const rows = busiestFirst.map((client) => clientRow(client, now));
  byId("clients").replaceChildren(
    ...(rows.length
      ? rows
      : [element("tr", "", element("td", "note", "No client has called yet."))]),
  );
}

/** @param {Status} status */
function drawTraffic({ traffic: { buckets, bucket_seconds }, now, started }) {
  /** @param {string} time */
  const index = (time) => Math.floor(Date.parse(time) / 1000 / bucket_seconds);
  const columns = Math.min(Math.max(index(now) - index(started) + 1, 12), 3600 / bucket_seconds);
  const peak = Math.max(
    1,
    ...buckets.map((bucket) => bucket.legacy + bucket.rejected + bucket.modern),
  );
  const bars = buckets.flatMap((bucket) => {
    let y = peak;
    return SERIES.map(([series]) => {
      y -= bucket[series];
      const x = columns - 1 - (index(now) - index(bucket.from)) + 0.1;
      const bar = document.createElementNS("http://www.w3.org/2000/svg", "rect");
      for (const [name, value] of Object.entries({
        class: series,
        x,
        y,
        width: 0.8,
        height: bucket[series],
      })) {
        bar.setAttribute(name, String(value));
      }
      return bar;
    });
  });
  byId("chart").setAttribute("viewBox", `0 0 ${columns} ${peak}`);
  byId("chart").replaceChildren(...bars);
  byId("peak").textContent = buckets.length
    ? `Calls per ${bucket_seconds} s, up to ${peak}`
    : "No calls in the last hour";
  byId("axis").replaceChildren(
    element("span", "", `${Math.round((columns * bucket_seconds) / 60)} minutes ago`),
    element("span", "", "now"),
  );
  byId("legend").replaceChildren(
    ...SERIES.map(([series, label]) =>
      element(
        "li",
        series,
        `${buckets.reduce((sum, bucket) => sum + bucket[series], 0).toLocaleString("en")} ${label}`,
      ),
    ),
  );
}

/** @param {Status} status */
function drawSchedule({ schedule, now }) {
  const upcoming = schedule.brownouts.filter(({ until }) => until > now);
  const rows = [
    ["Default mode", schedule.mode],
    ...schedule.endpoints
      .filter(({ rule }) => rule === "legacy.endpoints")
      .map(({ endpoint, mode }) => ["Endpoint", `${endpoint}: ${mode}`]),
    ...(schedule.reject_percent ? [["Rejected", `${schedule.reject_percent}% of users`]] : []),
    ...upcoming.map(({ from, until }) => [
      "Brownout",
      from <= now ? "running now" : relative(from, now),
      `${utc(from)} to ${utc(until)}`,
    ]),
    schedule.sunset
      ? ["Sunset", relative(schedule.sunset, now), utc(schedule.sunset)]
      : ["Sunset", "not set"],
    ...schedule.exemptions.map(({ client_id, name, until }) => [
      "Exempt",
      name || client_id,
      `until ${utc(until)}`,
    ]),
    ...schedule.still_served.map((line) => ["Still served", line]),
  ];
  byId("schedule").replaceChildren(
    ...rows.flatMap(([term, text, detail = ""]) => [
      element("dt", "", term),
      element("dd", "", text, small(detail)),
    ]),
  );
}

/** @param {string} text */
function showTrouble(text) {
  byId("trouble").textContent = text;
  byId("trouble").hidden = !text;
}

async function refresh() {
  try {
    /** @type {Status} */
    const status = await (
      await fetch("status", { signal: AbortSignal.timeout(REFRESH_MS) })
    ).json();
    byId("about").textContent =
      `version ${status.version}, tenant ${status.upstream}, started ${relative(status.started, status.now)}`;
    for (const draw of [drawSteps, drawVerdict, drawClients, drawTraffic, drawSchedule])
      draw(status);
    showTrouble(
      status.config_is_current
        ? ""
        : "The last reload failed, so the old settings are in force. The log says why.",
    );
  } catch {
    // A verdict of "safe" must not outlive its evidence.
    byId("verdict").className = "unknown";
    byId("headline").textContent = HEADLINES.unknown;
    showTrouble("The proxy does not answer. What is shown may be out of date.");
  }
  setTimeout(refresh, REFRESH_MS);
}

await refresh();
