#include "proxy/migration/report/verdict.hpp"

#include <fmt/core.h>

#include "proxy/migration/report/head_count.hpp"
#include "proxy/migration/report/log_meaning.hpp"
#include "proxy/migration/report/people_report.hpp"
#include "rewrite/endpoints/table.hpp"

namespace bridge {
namespace {

struct Judgement {
  Verdict verdict = Verdict::safe;
  std::string reason{};
};

// Calls under these labels could be any client's.
bool is_shared_label(std::string_view id) { return id == "other" || id == "unknown"; }

bool is_asked_about(const std::string& id, const Question& question) {
  return question.clients.empty() || question.clients.contains(id) || is_shared_label(id);
}

// Nothing unless it called, in the period, an endpoint that is asked about.
std::optional<Time> last_call_in_question(const ClientEvidence& client, const Question& question) {
  std::optional<Time> last = question.endpoints.empty() ? client.last_call : std::nullopt;
  for (const auto& endpoint : question.endpoints) {
    if (const auto at = client.last_calls.find(endpoint); at != client.last_calls.end())
      keep_latest(last, at->second);
  }
  return last >= question.period.from ? last : std::nullopt;
}

// Why silence would prove nothing. Empty if it would.
std::vector<std::string> weaknesses(const Evidence& evidence, const Question& question,
                                    const BlindAccount& blind) {
  std::vector<std::string> found = evidence.faults;
  std::ranges::copy(blind.objections(), std::back_inserter(found));
  if (evidence.sources.empty()) found.emplace_back("no source was read");
  if (evidence.has_proxy && !evidence.carried_traffic && !evidence.has_tenant_logs) {
    found.emplace_back(
        "the proxy has never carried a login or a legacy call, so apps may not be routed to it");
  }
  for (const auto& id : question.clients) {
    if (!evidence.clients.contains(id))
      found.push_back("no source knows the client " + id +
                      ": check the id, or list it in the config");
  }
  for (const auto& endpoint : question.endpoints) {
    const bool is_logged = endpoint == oauth_ro.name || endpoint == delegation.name;
    if (!is_logged && (!evidence.has_proxy || !evidence.carried_traffic))
      found.push_back("only a proxy that apps are routed to can show calls to " + endpoint);
  }
  return found;
}

Judgement judge_silence(const std::string& title, const ClientEvidence& client,
                        const Question& question) {
  const bool is_asked = question.endpoints.empty() ||
                        std::ranges::any_of(client.endpoints, [&](const std::string& endpoint) {
                          return question.endpoints.contains(endpoint);
                        });
  if (!is_asked || !client.last_notice ||
      *client.last_notice + notice_stands_for <= question.period.from)
    return {};
  return {Verdict::unknown,
          fmt::format("{} got a notice at {}, which stands for any calls in the hour after it",
                      title, format_time(*client.last_notice))};
}

Judgement judge_call(const std::string& title, const ClientEvidence& client, Time at) {
  const auto called = title + " made a legacy call at " + format_time(at);
  if (client.known) return {Verdict::not_safe, called};
  return {Verdict::unknown, called + ", and is neither configured nor accepted by the tenant"};
}

Verdict verdict_on(const HeadCount& count, std::uint64_t allowed) {
  if (count.counted() > allowed) return Verdict::not_safe;
  return count.at_most() > allowed ? Verdict::unknown : Verdict::safe;
}

// Too many people are named once, for all clients together.
Judgement judge_people(const std::string& title, const HeadCount& count, std::uint64_t allowed) {
  const Verdict verdict = verdict_on(count, allowed);
  if (verdict == Verdict::not_safe || count.doubt().empty()) return {verdict};
  return {Verdict::unknown,
          fmt::format("the people of {} cannot be counted: {}", title, count.doubt())};
}

std::string length_in_words(const Period& period) {
  return format_duration(std::chrono::floor<std::chrono::seconds>(period.length()));
}

Judgement judge_everybody(const HeadCount& count, const Question& question) {
  const std::uint64_t allowed = question.allowed_people.value_or(0);
  const bool all_are_hidden = count.counted() == 0 && count.at_most() > 0;
  const auto called = fmt::format("{} {} in the last {}", people_in_words(count.counted()),
                                  all_are_hidden ? "was counted" : "made a legacy call",
                                  length_in_words(question.period));
  const Verdict verdict = verdict_on(count, allowed);
  const auto upper_end = count.at_most() == count.counted() || verdict == Verdict::not_safe
                             ? ""
                             : ", " + std::to_string(count.at_most()) + " at most";
  return {verdict, fmt::format("{}{}, and {}{} allowed", called, upper_end, allowed,
                               allowed == 1 ? " is" : " are")};
}

std::vector<std::string> notes_on(const Evidence& evidence, const Question& question) {
  std::vector<std::string> notes{
      fmt::format("Apps that call the tenant directly show only in tenant logs, which {}",
                  evidence.has_tenant_logs ? "were read." : "were not read.")};
  if (evidence.has_tenant_logs) {
    notes.emplace_back(
        "Tenant logs show passwordless logins on /oauth/ro, and /delegation. Auth0 documents no "
        "record of password logins on /oauth/ro, of /passwordless/verify or of /tokeninfo.");
  }
  if (evidence.has_tenant_logs && !evidence.has_proxy) {
    notes.emplace_back(
        "Calls that a proxy rewrites show only in its metrics, which were not read.");
  }
  if (!question.endpoints.empty()) {
    notes.push_back(fmt::format(
        "Only calls to {} are judged. A client's people and counts are for all endpoints.",
        join({question.endpoints.begin(), question.endpoints.end()}, " and ")));
  }
  notes.insert(notes.end(), evidence.notes.begin(), evidence.notes.end());
  return notes;
}

// The days whose people were seen from start to end.
std::set<Time> days_seen(const Evidence& evidence, const BlindAccount& blind) {
  std::set<Time> days = evidence.days;
  std::erase_if(days, [&](Time end) {
    return evidence.blurred_days.contains(end) ||
           blind.counted_within({end - std::chrono::days(1), end}) > std::chrono::hours(1);
  });
  return days;
}

class Judge {
 public:
  Judge(const Evidence& evidence, const Question& question)
      : report_{.question = question,
                .blind = BlindAccount::of(evidence.blind, question.period, question.allowed_blind),
                .carried_traffic = evidence.carried_traffic,
                .sources = evidence.sources,
                .replicas = {evidence.replicas.begin(), evidence.replicas.end()},
                .notes = notes_on(evidence, question)},
        doubts_(weaknesses(evidence, question, report_.blind)),
        if_quiet_(doubts_.empty() ? Verdict::safe : Verdict::unknown),
        view_{evidence.days, days_seen(evidence, report_.blind),
              evidence.has_proxy && evidence.faults.empty()},
        obstacles_(question.period) {
    report_.verdict = if_quiet_;
  }

  void add(const std::string& id, ClientEvidence evidence) {
    const Question& question = report_.question;
    // Neither a real client nor a call that was served can be ignored: rejecting would lock those
    // users out all the same.
    const bool ignored =
        !evidence.known && evidence.counts.succeeded == 0 && is_one_of(id, question.ignored);
    ClientReport client{.id = id, .evidence = std::move(evidence), .ignored = ignored};
    HeadCount count;
    if (client.evidence.last_call >= question.period.from) count.add(client.evidence);
    add_people(client, count, view_, question);

    Judgement judgement;
    if (!ignored) {
      judgement = judge_client(client, count);
      obstacles_.add(id, client.evidence);
    }
    client.verdict = std::max(judgement.verdict, if_quiet_);
    const ClientEvidence& seen = client.evidence;
    client.situation = {{},
                        seen.last_call.has_value(),
                        seen.last_call < question.period.from,
                        seen.health,
                        seen.remedy};
    for (const auto& name : seen.modes) {
      if (const auto mode = enum_named<Mode>(name)) client.situation.modes.insert(*mode);
    }
    // An answer about some endpoints, or one that leaves the client out, says nothing of the rest.
    if (question.endpoints.empty() && !ignored)
      client.situation.is_safe = client.verdict == Verdict::safe;
    take(std::move(judgement));
    report_.clients.push_back(std::move(client));
  }

  Report finish() && {
    const Question& question = report_.question;
    if (view_.sees_everybody) report_.people = everybody_.people();
    report_.forecast = forecast_for(report_.people, everybody_, view_, question);
    if (question.allowed_people) {
      Judgement judgement = judge_everybody(everybody_, question);
      if (std::max(judgement.verdict, report_.verdict) == judgement.verdict) {
        report_.verdict = judgement.verdict;
        report_.reasons.insert(report_.reasons.begin(), std::move(judgement.reason));
      }
      if (report_.verdict == Verdict::safe)
        std::ranges::move(locked_out_, std::back_inserter(report_.reasons));
    } else if (report_.verdict == Verdict::safe) {
      report_.reasons.push_back("no legacy call in the last " + length_in_words(question.period));
    }
    std::ranges::move(doubts_, std::back_inserter(report_.reasons));
    report_.obstacles = obstacles_.sentences();
    report_.switches = obstacles_.switches();
    return std::move(report_);
  }

 private:
  Judgement judge_client(const ClientReport& client, const HeadCount& count) {
    const Question& question = report_.question;
    const auto title = title_of(client.id, client.evidence);
    const auto last_call = last_call_in_question(client.evidence, question);
    if (!last_call) return judge_silence(title, client.evidence, question);
    everybody_.add(client.evidence);
    if (!question.allowed_people) return judge_call(title, client.evidence, *last_call);
    if (count.counted() > 0) {
      locked_out_.push_back(fmt::format("this accepts locking out {} of {}",
                                        people_in_words(count.counted()), title));
    }
    return judge_people(title, count, *question.allowed_people);
  }

  void take(Judgement judgement) {
    report_.verdict = std::max(report_.verdict, judgement.verdict);
    if (judgement.reason.empty()) return;
    (judgement.verdict == Verdict::not_safe ? report_.reasons : doubts_)
        .push_back(std::move(judgement.reason));
  }

  Report report_;
  std::vector<std::string> doubts_;
  Verdict if_quiet_;
  PeopleView view_;
  Obstacles obstacles_;
  HeadCount everybody_;
  std::vector<std::string> locked_out_;
};

}  // namespace

Report judge(Evidence evidence, const Question& question) {
  Judge judging(evidence, question);
  for (auto& [id, client] : evidence.clients) {
    if (is_asked_about(id, question)) judging.add(id, std::move(client));
  }
  return std::move(judging).finish();
}

}  // namespace bridge
