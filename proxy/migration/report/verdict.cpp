#include "proxy/migration/report/verdict.hpp"

#include <fmt/core.h>

#include "proxy/migration/clients/event.hpp"
#include "proxy/migration/clients/people/estimate.hpp"
#include "proxy/migration/report/head_count.hpp"
#include "proxy/migration/report/log_meaning.hpp"
#include "proxy/migration/report/people_report.hpp"
#include "proxy/migration/report/report_forecast.hpp"
#include "rewrite/endpoints/table.hpp"

namespace bridge {
namespace {

// The answer to one thing that `safe` needs. The verdict is the worst of them.
struct Judgement {
  Verdict verdict = Verdict::unknown;
  std::string reason{};
};

std::string the_period(const Question& question) {
  return "the last " +
         format_duration(std::chrono::floor<std::chrono::seconds>(question.period.length()));
}

// What `safe` needs of the sources, before their silence means anything. Gives what is missing.
std::vector<std::string> missing_evidence(const Evidence& evidence, const Question& question,
                                          const GapSummary& gaps) {
  // Every source was read in full.
  std::vector<std::string> missing = evidence.errors;
  const auto need = [&](bool is_met, std::string_view otherwise) {
    if (!is_met) missing.emplace_back(otherwise);
  };
  // They cover the period.
  for (const auto& reason : gaps.reasons(question.period)) need(gaps.is_within_limit(), reason);
  need(!evidence.sources.empty(), "no source was read");
  // They would have seen a call, of each client and to each endpoint that is asked about.
  if (evidence.has_proxy || missing.empty()) {
    need(evidence.carried_traffic || evidence.has_tenant_logs,
         "the proxy has never carried a login or a legacy call, so apps may not be routed to it");
  }
  for (const auto& id : question.clients) {
    need(evidence.clients.contains(id),
         "no source knows the client " + id + ": check the id, or list it in the config");
  }
  for (const auto& endpoint : question.endpoints) {
    const bool is_logged = endpoint == oauth_ro.name || endpoint == delegation.name;
    need(is_logged || (evidence.has_proxy && evidence.carried_traffic),
         "only a proxy that apps are routed to can show calls to " + endpoint);
  }
  return missing;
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

// Rejecting a call that succeeded locks its user out, whoever the client is.
bool is_ignored(const std::string& id, const ClientEvidence& client, const Question& question) {
  return !client.known && client.counts.succeeded == 0 && is_one_of(id, question.ignored);
}

Judgement judge_silence(const std::string& title, const ClientEvidence& client,
                        const Question& question) {
  const bool is_asked = question.endpoints.empty() ||
                        std::ranges::any_of(client.endpoints, [&](const std::string& endpoint) {
                          return question.endpoints.contains(endpoint);
                        });
  if (!is_asked || !client.last_notice ||
      *client.last_notice + notice_stands_for <= question.period.from)
    return {Verdict::safe};
  return {Verdict::unknown,
          fmt::format("{} got a notice at {}. Auth0 logs this at most once an hour, so it may have "
                      "called again in the hour after it",
                      title, format_time(*client.last_notice))};
}

Judgement judge_call(const std::string& id, const ClientEvidence& client, Time time) {
  const Verdict verdict = client.known ? Verdict::not_safe : Verdict::unknown;
  const auto at = format_time(time);
  if (id == unknown_client) return {verdict, "a call with no client id arrived at " + at};
  if (id == other_client) {
    return {verdict, fmt::format("a call arrived at {} from a client that is counted as \"other\": "
                                 "its id is invalid, or there were too many ids",
                                 at)};
  }
  const auto called = fmt::format("{} made a legacy call at {}", client_title(id, client.name), at);
  if (client.known) return {verdict, called};
  return {verdict, called +
                       ". That id is neither configured nor accepted by the tenant: if it is "
                       "no app of yours, leave it out with --ignore"};
}

Verdict verdict_on(const HeadCount& count, std::uint64_t allowed) {
  if (count.with_unserved() > allowed) return Verdict::not_safe;
  return count.why_incomplete().empty() && count.at_most() <= allowed ? Verdict::safe
                                                                      : Verdict::unknown;
}

// Too many people is one reason for all clients together, so it gets none here.
Judgement judge_people(const std::string& title, const HeadCount& count, std::uint64_t allowed) {
  const Verdict verdict = verdict_on(count, allowed);
  if (verdict == Verdict::not_safe || count.why_incomplete().empty()) return {verdict};
  return {verdict,
          fmt::format("the people of {} cannot be counted: {}", title, count.why_incomplete())};
}

std::string who_called(const HeadCount& count, const Question& question) {
  const std::uint64_t calls = count.calls_without_user();
  auto served = fmt::format("{} made a legacy call in {}", about_people(count.counted()),
                            the_period(question));
  if (calls == 0) return served;
  const std::string_view unserved =
      calls == 1 ? "was not served or had no known user (it counts as a person)"
                 : "were not served or had no known user (each counts as a person)";
  const std::string_view plural = calls == 1 ? "" : "s";
  if (count.counted() > 0)
    return fmt::format("{}, and {} more call{} {}", served, calls, plural, unserved);
  return fmt::format("{} legacy call{} in {} {}", calls, plural, the_period(question), unserved);
}

Judgement judge_everybody(const HeadCount& count, std::uint64_t allowed, const Question& question) {
  const Verdict verdict = verdict_on(count, allowed);
  // The client's own reason says why.
  if (verdict == Verdict::unknown && !count.why_incomplete().empty()) return {verdict};
  const auto upper_end = count.at_most() == count.counted() || verdict == Verdict::not_safe
                             ? ""
                             : fmt::format(", {} at most", count.at_most());
  return {verdict, fmt::format("{}{}, and {} {} allowed", who_called(count, question), upper_end,
                               allowed, allowed == 1 ? "is" : "are")};
}

std::string accepted_loss(const std::string& title, const HeadCount& count) {
  if (count.calls_without_user() == 0)
    return fmt::format("this accepts locking out {} of {}", about_people(count.counted()), title);
  return fmt::format("this accepts locking out up to {} {} of {}", count.at_most(),
                     count.at_most() == 1 ? "person" : "people", title);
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
        "Only calls to {} are judged. A client's counts of calls are for all endpoints.",
        join(question.endpoints, " and ")));
  }
  notes.insert(notes.end(), evidence.notes.begin(), evidence.notes.end());
  return notes;
}

// The days whose people were seen from start to end.
std::set<Time> days_seen(const Evidence& evidence, const GapSummary& gaps) {
  std::set<Time> days = evidence.days;
  std::erase_if(days, [&](Time end) {
    return evidence.blurred_days.contains(end) ||
           gaps.counted_within({end - std::chrono::days(1), end}) > std::chrono::hours(1);
  });
  return days;
}

Situation situation_of(const ClientReport& client, const Question& question) {
  const ClientEvidence& seen = client.evidence;
  Situation situation{.modes = seen.modes,
                      .has_called = seen.last_call.has_value(),
                      .is_quiet = seen.last_call < question.period.from,
                      .health = seen.health,
                      .remedy = seen.remedy,
                      .is_paused = seen.is_paused,
                      .is_failing = seen.is_failing,
                      .is_known = seen.known};
  // An answer about some endpoints, or one that leaves the client out, says nothing of the rest.
  if (question.endpoints.empty() && !client.ignored)
    situation.is_safe = client.verdict == Verdict::safe;
  return situation;
}

class Judge {
 public:
  Judge(const Evidence& evidence, const Question& question)
      : report_{.question = question,
                .monitoring_gaps = GapSummary::of(evidence.monitoring_gaps, question.period,
                                                  question.allowed_gaps),
                .carried_traffic = evidence.carried_traffic,
                .sources = evidence.sources,
                .replicas = {evidence.replicas.begin(), evidence.replicas.end()},
                .notes = notes_on(evidence, question)},
        missing_(missing_evidence(evidence, question, report_.monitoring_gaps)),
        view_{evidence.days, days_seen(evidence, report_.monitoring_gaps),
              evidence.has_proxy && evidence.errors.empty()} {
    if (!question.clients.empty()) note_unlisted_calls(evidence);
    if_quiet_ = missing_.empty() ? Verdict::safe : Verdict::unknown;
    report_.verdict = if_quiet_;
  }

  void add(const std::string& id, ClientEvidence evidence) {
    const Question& question = report_.question;
    const bool ignored = is_ignored(id, evidence, question);
    ClientReport client{.id = id, .evidence = std::move(evidence), .ignored = ignored};
    HeadCount count;
    if (client.evidence.last_call >= question.period.from) count.add(client.evidence);
    add_people(client, count, view_);
    client.people_at_most = count.at_most();
    client.calls_without_user = count.calls_without_user();

    Judgement judgement = ignored ? Judgement{Verdict::safe} : judge_client(client, count);
    client.verdict = std::max(judgement.verdict, if_quiet_);
    client.situation = situation_of(client, question);
    take(std::move(judgement));
    report_.clients.push_back(std::move(client));
  }

  Report finish(const Evidence& evidence) && {
    const Question& question = report_.question;
    add_everybody();
    if (question.allowed_people) {
      Judgement judgement = judge_everybody(everybody_, *question.allowed_people, question);
      if (judgement.verdict >= report_.verdict && !judgement.reason.empty())
        report_.reasons.insert(report_.reasons.begin(), std::move(judgement.reason));
      report_.verdict = std::max(report_.verdict, judgement.verdict);
      if (report_.verdict == Verdict::safe)
        std::ranges::move(accepted_losses_, std::back_inserter(report_.reasons));
    } else if (report_.verdict == Verdict::safe) {
      report_.reasons.push_back("no legacy call in " + the_period(question));
    }
    std::ranges::move(missing_, std::back_inserter(report_.reasons));
    add_forecasts(report_, {});
    report_.switches = switch_table(report_, evidence);
    report_.obstacles = obstacles_in(report_);
    return std::move(report_);
  }

 private:
  // A client that found no label of its own is counted as `other`, so those calls may be the ones
  // that are asked about. Calls with no client id are not: no client's mode applies to them.
  void note_unlisted_calls(const Evidence& evidence) {
    const Question& question = report_.question;
    const auto found = evidence.clients.find(std::string(other_client));
    if (found == evidence.clients.end()) return;
    const auto& [id, client] = *found;
    if (question.clients.contains(id) || is_ignored(id, client, question)) return;
    if (const auto at = last_call_in_question(client, question))
      missing_.push_back(judge_call(id, client, *at).reason);
  }

  Judgement judge_client(const ClientReport& client, const HeadCount& count) {
    const Question& question = report_.question;
    const auto title = client.title();
    const auto last_call = last_call_in_question(client.evidence, question);
    if (!last_call) return judge_silence(title, client.evidence, question);
    everybody_.add(client.evidence);
    if (!question.allowed_people) return judge_call(client.id, client.evidence, *last_call);
    if (count.at_most() > 0) accepted_losses_.push_back(accepted_loss(title, count));
    return judge_people(title, count, *question.allowed_people);
  }

  void take(Judgement judgement) {
    report_.verdict = std::max(report_.verdict, judgement.verdict);
    if (judgement.reason.empty()) return;
    (judgement.verdict == Verdict::not_safe ? report_.reasons : missing_)
        .push_back(std::move(judgement.reason));
  }

  void add_everybody() {
    if (view_.sees_everybody) report_.people = everybody_.people();
    report_.people_at_most = everybody_.at_most();
    report_.calls_without_user = everybody_.calls_without_user();
    for (const Time end : view_.days) {
      DayReport& day = report_.trend.emplace_back(DayReport{end});
      if (report_.people && view_.days_seen.contains(end)) day.people = everybody_.on_day(end);
      for (const ClientReport& client : report_.clients) {
        const auto calls = client.evidence.calls_by_day.find(end);
        if (!client.ignored && calls != client.evidence.calls_by_day.end())
          day.calls += calls->second;
      }
    }
  }

  Report report_;
  // Why the verdict cannot be `safe`, other than a real client's calls.
  std::vector<std::string> missing_;
  PeopleView view_;
  Verdict if_quiet_ = Verdict::unknown;
  HeadCount everybody_;
  std::vector<std::string> accepted_losses_;
};

}  // namespace

Report judge(Evidence evidence, const Question& question) {
  narrow_people(evidence, question.endpoints);
  Judge judging(evidence, question);
  for (auto& [id, client] : evidence.clients) {
    if (question.clients.empty() || question.clients.contains(id))
      judging.add(id, std::move(client));
  }
  return std::move(judging).finish(evidence);
}

}  // namespace bridge
