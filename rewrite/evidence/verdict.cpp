#include "rewrite/evidence/verdict.hpp"

#include "rewrite/evidence/client_row.hpp"
#include "rewrite/evidence/log_meaning.hpp"
#include "rewrite/evidence/switches.hpp"

namespace bridge {
namespace {

enum class Verdict : std::uint8_t { safe, unknown, not_safe };

std::string_view name_of(Verdict verdict) {
  constexpr std::array<std::string_view, 3> names{"safe", "unknown", "not_safe"};
  return names.at(static_cast<std::size_t>(verdict));
}

// The blind time that falls in the period, against what the question allows.
class BlindAccount {
 public:
  BlindAccount(const Evidence& evidence, const Question& question)
      : allowed_(question.allowed_blind.value_or(
            std::min<Duration>(std::chrono::minutes(10), question.period.length() / 10))) {
    for (BlindTime stretch : evidence.blind) {
      stretch.when = stretch.when.within(question.period);
      if (!stretch.when.empty()) stretches_.push_back(std::move(stretch));
    }
    std::ranges::stable_sort(stretches_, std::greater(), [](const BlindTime& stretch) {
      return std::pair(!stretch.routine, stretch.when.length());
    });
    counted_ = total(false);
  }

  [[nodiscard]] bool is_over() const { return counted_ > allowed_; }

  // The longest stretches, and then the sum if they do not speak for themselves.
  void explain(std::vector<std::string>& reasons) const {
    constexpr std::size_t most_named = 5;
    const auto count =
        static_cast<std::size_t>(std::ranges::count(stretches_, false, &BlindTime::routine));
    for (std::size_t i = 0; i < std::min(count, most_named); ++i) {
      const auto& [when, cause, routine] = stretches_[i];
      reasons.push_back(
          concat({cause, " from ", format_time(when.from), " to ", format_time(when.until)}));
    }
    if (count <= most_named && stretches_.front().when.length() > allowed_) return;
    reasons.push_back(
        concat({std::to_string(count), " blind stretches add up to ", format_duration(counted_),
                ", and ", format_duration(allowed_), " is allowed"}));
  }

  [[nodiscard]] Json describe() const {
    Json list = Json::array();
    for (const auto& [when, cause, routine] : stretches_) {
      list.push(
          Json::object({{"from", format_time(when.from)},
                        {"until", format_time(std::chrono::ceil<std::chrono::seconds>(when.until))},
                        {"cause", cause},
                        {"routine", routine}}));
    }
    const auto seconds = [](Duration length) {
      return std::chrono::duration<double>(length).count();
    };
    return Json::object({{"seconds", seconds(counted_)},
                         {"allowed_seconds", seconds(allowed_)},
                         {"routine_seconds", seconds(total(true))},
                         {"stretches", std::move(list)}});
  }

 private:
  [[nodiscard]] Duration total(bool routine) const {
    std::vector<Period> chosen;
    for (const BlindTime& stretch : stretches_) {
      if (stretch.routine == routine) chosen.push_back(stretch.when);
    }
    return total_length(std::move(chosen));
  }

  Duration allowed_;
  Duration counted_{};
  // Those that count come first, and of them the longest.
  std::vector<BlindTime> stretches_;
};

// Why silence would prove nothing. Empty if it would.
std::vector<std::string> weaknesses(const Evidence& evidence, const BlindAccount& blind) {
  std::vector<std::string> found = evidence.faults;
  if (blind.is_over()) blind.explain(found);
  if (evidence.sources.empty()) found.emplace_back("no source was read");
  if (evidence.has_proxy && !evidence.carried_traffic && !evidence.has_tenant_logs) {
    found.emplace_back(
        "the proxy has never carried a login or a legacy call, so apps may not be routed to it");
  }
  return found;
}

struct ClientVerdict {
  Verdict verdict = Verdict::safe;
  std::string reason{};
};

ClientVerdict judge_client(const std::string& id, const ClientEvidence& client, Time from) {
  if (client.last_call && *client.last_call >= from) {
    const auto called =
        title_of(id, client) + " made a legacy call at " + format_time(*client.last_call);
    if (client.known) return {Verdict::not_safe, called};
    return {Verdict::unknown, called + ", and is neither configured nor accepted by the tenant"};
  }
  if (client.last_notice && *client.last_notice + notice_stands_for > from) {
    return {Verdict::unknown,
            concat({title_of(id, client), " got a notice at ", format_time(*client.last_notice),
                    ", which stands for any calls in the hour after it"})};
  }
  return {};
}

std::vector<std::string> notes_on(const Evidence& evidence) {
  std::vector<std::string> notes{
      concat({"Apps that call the tenant directly show only in tenant logs, which ",
              evidence.has_tenant_logs ? "were read." : "were not read."})};
  if (evidence.has_tenant_logs) {
    notes.emplace_back(
        "Tenant logs show passwordless logins on /oauth/ro, and /delegation. Auth0 documents no "
        "record of password logins on /oauth/ro, of /passwordless/verify or of /tokeninfo.");
  }
  if (evidence.has_tenant_logs && !evidence.has_proxy) {
    notes.emplace_back(
        "Calls that a proxy rewrites show only in its metrics, which were not read.");
  }
  notes.insert(notes.end(), evidence.notes.begin(), evidence.notes.end());
  return notes;
}

}  // namespace

Json judge(const Evidence& evidence, const Question& question) {
  const Period& period = question.period;
  const BlindAccount blind(evidence, question);
  std::vector<std::string> doubts = weaknesses(evidence, blind);
  const Verdict if_quiet = doubts.empty() ? Verdict::safe : Verdict::unknown;

  Verdict overall = if_quiet;
  std::vector<std::string> reasons;
  Obstacles obstacles(period);
  Json clients = Json::array();
  for (const auto& [id, client] : evidence.clients) {
    // A real client cannot be ignored: rejecting would lock its users out all the same.
    const bool ignored = !client.known && is_one_of(id, question.ignored);
    const auto [verdict, reason] =
        ignored ? ClientVerdict() : judge_client(id, client, period.from);
    if (!reason.empty()) (verdict == Verdict::not_safe ? reasons : doubts).push_back(reason);
    if (!ignored) obstacles.add(id, client);
    overall = std::max(overall, verdict);

    Json row = client_row(id, client, evidence.days);
    row.append("verdict", name_of(std::max(verdict, if_quiet)));
    row.append("ignored", ignored);
    clients.push(std::move(row));
  }

  reasons.insert(reasons.end(), doubts.begin(), doubts.end());
  const auto length = format_duration(std::chrono::floor<std::chrono::seconds>(period.length()));
  if (overall == Verdict::safe) reasons.push_back("no legacy call in the last " + length);
  return Json::object(
      {{"verdict", name_of(overall)},
       {"reasons", Json::array_of(reasons)},
       {"clients", std::move(clients)},
       {"obstacles", Json::array_of(obstacles.sentences())},
       {"switches", obstacles.switches()},
       {"blind", blind.describe()},
       {"carried_traffic", evidence.carried_traffic},
       {"period", Json::object({{"from", format_time(period.from)},
                                {"until", format_time(period.until)},
                                {"length", length}})},
       {"sources", Json::array_of(evidence.sources)},
       {"replicas", Json::array_of({evidence.replicas.begin(), evidence.replicas.end()})},
       {"notes", Json::array_of(notes_on(evidence))}});
}

}  // namespace bridge
