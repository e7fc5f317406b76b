// The Management API: who may read it, how fast, and the tenant's logs.
//   tenant.managementLimit           {burst, perSecond}; set it to see 429s
//   tenant.logs                      the log's records, in any order
import { randomToken } from "./directory.mjs";

const ALL_SCOPES = ["read:clients", "read:connections", "read:tenant_settings", "read:logs"];
const USUAL_LIMIT = { burst: 1000, perSecond: 1000 };
const MAX_PER_PAGE = 100;
const MAX_SEARCH_RESULTS = 1000;

/** A new token that the tenant will take for these scopes. */
export function managementToken(tenant, scopes = ALL_SCOPES) {
  const token = randomToken();
  (tenant.managementTokens ??= new Map()).set(token, scopes);
  return token;
}

export const managementError = (status, error, message) => ({
  status,
  body: { statusCode: status, error, message },
});

/** Takes one request from a bucket that refills bit by bit. Its reset is the next refill. */
function takeFromBucket(tenant) {
  const { burst, perSecond } = tenant.managementLimit ?? USUAL_LIMIT;
  const now = Date.now() / 1000;
  const { left = burst, at = now } = tenant.managementBucket ?? {};
  const available = Math.min(burst, left + (now - at) * perSecond);
  const allowed = available >= 1;
  tenant.managementBucket = { left: available - Number(allowed), at: now };
  const headers = {
    "x-ratelimit-limit": burst,
    "x-ratelimit-remaining": Math.floor(tenant.managementBucket.left),
    "x-ratelimit-reset": Math.ceil(
      now + (1 - Math.min(tenant.managementBucket.left, 1)) / perSecond,
    ),
  };
  return { allowed, headers };
}

/** Puts the checks of token, rate limit and scope before a route. */
export const guarded = (scope, route) => (tenant, call) => {
  const scopes = tenant.managementTokens?.get(call.headers.authorization?.replace(/^Bearer /, ""));
  if (!scopes) return managementError(401, "Unauthorized", "Invalid token");
  const { allowed, headers } = takeFromBucket(tenant);
  let reply;
  if (!allowed) {
    tenant.managementRefusals = (tenant.managementRefusals ?? 0) + 1;
    reply = managementError(429, "Too Many Requests", "Global limit has been reached");
  } else if (scopes.includes(scope)) reply = route(tenant, call);
  else reply = managementError(403, "Forbidden", `Insufficient scope, expected any of: ${scope}`);
  return { ...reply, headers: { ...headers, ...reply.headers } };
};

/** One page of a list, by `page`, `per_page` and `include_totals`. */
export function pageOf(name, items, { page = 0, per_page = 50, include_totals }) {
  const limit = Number(per_page);
  if (!(limit <= MAX_PER_PAGE)) return managementError(400, "Bad Request", "per_page is too large");
  const start = Number(page) * limit;
  const found = items.slice(start, start + limit);
  if (include_totals !== "true") return { body: found };
  return { body: { start, limit, length: found.length, total: items.length, [name]: found } };
}

/** By `take` and `from`, or by pages, which end at 1,000 items. */
export function checkpointOf(name, items, query) {
  if (!query.take) {
    const end = (Number(query.page ?? 0) + 1) * Number(query.per_page ?? 50);
    if (end <= MAX_SEARCH_RESULTS) return pageOf(name, items, query);
    return managementError(400, "Bad Request", "You can only page through the first 1000 records");
  }
  const start = query.from ? Number(atob(query.from)) : 0;
  const end = start + Math.min(Number(query.take), MAX_PER_PAGE);
  const next = end < items.length ? btoa(String(end)) : undefined;
  return { body: { [name]: items.slice(start, end), next } };
}

/** The part of Lucene that logs are searched with: `a:b`, `a:(b OR c)` and `date:[A TO B]`. */
function matcherOf(q = "") {
  const tests = q.split(" AND ").map((clause) => {
    const [, from, until] = /^date:\[(\S+) TO (\S+)\]$/.exec(clause) ?? [];
    if (from)
      return ({ date }) =>
        !(Date.parse(date) < Date.parse(from)) && !(Date.parse(date) > Date.parse(until));
    const [, field, values] = /^(\w+):\(?(.*?)\)?$/.exec(clause) ?? [];
    return (record) => !field || values.split(" OR ").includes(record[field]);
  });
  return (record) => tests.every((passes) => passes(record));
}

function searchLogs(logs, query) {
  if ((Number(query.page ?? 0) + 1) * Number(query.per_page ?? 50) > MAX_SEARCH_RESULTS)
    return managementError(400, "Bad Request", "You can only page through the first 1000 records");
  const direction = query.sort === "date:1" ? 1 : -1;
  const found = logs.filter(matcherOf(query.q));
  found.sort((a, b) => direction * (Date.parse(a.date) - Date.parse(b.date)));
  return pageOf("logs", found, query);
}

/** By checkpoint there is no limit on results, and no search. */
function logsAfter({ logs = [], url }, { from, take = 50 }) {
  const later = logs.filter(({ log_id }) => log_id > from);
  later.sort((a, b) => (a.log_id < b.log_id ? -1 : 1));
  const body = later.slice(0, Math.min(Number(take), MAX_PER_PAGE));
  const next = `${url}/api/v2/logs?from=${body.at(-1)?.log_id ?? from}&take=${take}`;
  return { body, headers: { link: `<${next}>; rel="next"` } };
}

export const managementRoutes = {
  "GET /api/v2/logs": guarded("read:logs", (tenant, { query }) =>
    query.from ? logsAfter(tenant, query) : searchLogs(tenant.logs ?? [], query),
  ),
};
