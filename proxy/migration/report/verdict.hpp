// Judges whether rejecting legacy calls is safe. Without evidence, the answer is never yes.
#pragma once

#include <string>
#include <vector>

#include "proxy/migration/clients/people/forecast.hpp"
#include "proxy/migration/plan/stage.hpp"
#include "proxy/migration/report/monitoring_gaps.hpp"
#include "proxy/migration/report/switches.hpp"
#include "rewrite/model/policy.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

// From best to worst.
NAMED_ENUM(Verdict, safe, unknown, not_safe)

struct Question {
  // The quiet period, in which nobody may have called.
  Period period;
  // Ids to leave out, unless they prove to be real apps.
  std::vector<std::string> ignored{};
  std::optional<Duration> allowed_gaps{};
  // This many people may have called. A call with a wrong credential is then no person.
  std::optional<std::uint64_t> allowed_people{};
  // To ask about these alone. Empty means all.
  std::set<std::string> clients{};
  std::set<std::string> endpoints{};
};

// Nothing where it is not known.
using MaybePeople = std::optional<std::uint64_t>;

// An SDK's version, or a user agent.
struct VersionReport {
  Sdk version;
  MaybePeople people;
  // Completes "move to ...". Empty when nothing is known.
  std::string move_to{};
};

struct DayReport {
  Time until;
  std::uint64_t calls = 0;
  MaybePeople people{};
};

struct ClientReport {
  // Its id, if it has no name.
  [[nodiscard]] const std::string& name() const {
    return evidence.name.empty() ? id : evidence.name;
  }
  [[nodiscard]] std::string title() const { return client_title(id, evidence.name); }

  std::string id;
  ClientEvidence evidence;
  // The verdict on this client alone.
  Verdict verdict = Verdict::unknown;
  bool ignored = false;
  MaybePeople people{};
  // As in HeadCount.
  std::uint64_t people_at_most = 0;
  std::uint64_t calls_without_user = 0;
  // Why there may be more people than that, as a clause. Empty if the count can be trusted.
  std::string people_doubt{};
  // Those with most people first.
  std::vector<VersionReport> sdks{};
  std::vector<VersionReport> user_agents{};
  MaybePeople old_refresh_token_people{};
  // By the name of the unsupported call.
  std::map<std::string, MaybePeople> no_successor{};
  std::vector<DayReport> trend{};
  Forecast forecast{};
  Situation situation{};
};

struct Report {
  Question question;
  Verdict verdict = Verdict::unknown;
  std::vector<std::string> reasons{};
  // Of all the clients that are asked about. Whoever uses two of them counts once.
  MaybePeople people{};
  std::uint64_t people_at_most = 0;
  std::uint64_t calls_without_user = 0;
  std::vector<DayReport> trend{};
  Forecast forecast{};
  // By id.
  std::vector<ClientReport> clients{};
  std::vector<std::string> obstacles{};
  std::vector<SwitchRow> switches{};
  GapSummary monitoring_gaps{};
  bool carried_traffic = false;
  std::vector<std::string> sources{};
  std::vector<std::string> replicas{};
  std::vector<std::string> notes{};
};

Report judge(Evidence evidence, const Question& question);

}  // namespace bridge
