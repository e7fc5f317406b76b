// What the page reads of /status. Times are RFC 3339, in UTC.

export type Verdict = "safe" | "unknown" | "not_safe";
export type Tone = "good" | "warning" | "bad" | "neutral";
export type Side = { succeeded: number; refused: number; failed: number };
/** Null where it is not known. */
export type People = number | null;

export interface Step {
  problem: string;
  step: string;
  command: string;
  config: string;
}

export interface Client {
  client_id: string;
  name: string;
  known: boolean;
  ignored: boolean;
  state: "blocked" | "needs_changes" | "ready" | "unknown";
  health: "unknown" | "ok" | "checking" | "failing";
  stage: string;
  next: Step & { finding: string | null };
  attention: { concern: string; rank: number; unserved: number; calls: number };
  today: string;
  findings: (Omit<Step, "problem"> & { code: string; text: string })[];
  lost_claims: string[];
  modes: string[];
  rules: { mode: string; rule: string }[];
  calls: number;
  succeeded: number;
  rejected: number;
  modern_calls: number;
  legacy_share: number | null;
  last_call: string | null;
  endpoints: string[];
  people: People;
  people_doubt: string | null;
  old_refresh_token_people: People;
  sdks: { name: string; version: string; people: People; move_to: string | null }[];
  user_agents: { name: string; people: People }[];
  logins_since_reload: { forwarded: Side; rewritten: Side };
  last_logins_failing: { failed: number; of: number; reason: string } | null;
  rewrite_failed_at: string | null;
  retreat_until: string | null;
}

export interface Switch {
  switch: string;
  unaffected: People;
  log_in_again: People;
  locked_out: People;
  not_known: string | null;
  can_go_off: boolean;
  what_to_do: string;
}

export interface Schedule {
  /** The paused clients, in words. Empty if there are none. */
  paused: string;
  mode: string;
  rollout: { name: string; effect: string; from: string | null; until: string | null }[];
  sunset: string | null;
  reject_percent: number;
  brownouts: { from: string; until: string }[];
  brownout_until: string | null;
  exemptions: { client_id: string; name: string; until: string }[];
  endpoints: { endpoint: string; rules: { mode: string; rule: string }[] }[];
  still_served: string[];
}

export interface Bucket {
  from: string;
  legacy: number;
  failed: number;
  rejected: number;
  modern: number;
}

export interface Status {
  now: string;
  started: string;
  /** Differs for each start, whatever the clock does. */
  run: number;
  version: string;
  upstream: string;
  reload: { at: string | null; faults: string[]; needs_restart: string[] };
  verdict: Verdict;
  reasons: string[];
  period: { from: string; length: string };
  carried_traffic: boolean;
  people: People;
  switches: Switch[];
  people_in_table: People;
  clients: Client[];
  schedule: Schedule;
  traffic: { bucket_seconds: number; buckets: Bucket[] };
  /** By client, kind and name. Empty unless asked for. */
  traits: Record<string, Record<string, Record<string, number>>>;
}

/** What was wrong before the replica restarted, and has not been seen to be fixed. */
export interface Restart {
  at: string;
  doubts: { client: Client; claims: string[]; wasFailing: boolean }[];
}

/** What the reader has chosen to see. The address holds it, so that it can be linked to. */
export interface View {
  search: string;
  filter: string;
  /** A column's title, or empty for the worst first. */
  sort: string;
  reversed: boolean;
  client: string;
  opened: Set<string>;
  showsAll: boolean;
}
