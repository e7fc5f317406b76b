#include "proxy/admin/attention.hpp"

#include <algorithm>
#include <chrono>
#include <initializer_list>

namespace bridge {
namespace {

Attention with_logins(Concern concern, const LoginCounts& logins,
                      std::initializer_list<Treatment> sides) {
  Attention attention{concern};
  for (const Treatment side : sides) {
    for (const Ending ending : endings) {
      attention.calls += logins.of(side, ending);
      attention.unserved += ending == Ending::succeeded ? 0 : logins.of(side, ending);
    }
  }
  return attention;
}

Attention with_rejections(const ClientCounts& counts) {
  Attention attention{Concern::rejected, rejected_calls(counts), counts.rejected_starts};
  for (const auto& [kind, count] : counts.calls) attention.calls += count;
  return attention;
}

Concern concern_of_plan(const ClientPlan& plan, Stage stage) {
  if (plan.situation.is_paused) return Concern::paused;
  if (stage == Stage::rejected) return Concern::none;
  if (stage == Stage::unseen) return Concern::not_seen;
  if (stage == Stage::rolling_out) return Concern::rolling_out;
  const bool has_obstacle =
      plan.state == PlanState::blocked || plan.state == PlanState::needs_changes;
  return has_obstacle && stage != Stage::quiet ? Concern::needs_changes : Concern::migrating;
}

}  // namespace

std::uint64_t rejected_calls(const ClientCounts& counts) {
  std::uint64_t rejected = counts.rejected_starts;
  for (const auto& [kind, count] : counts.calls)
    rejected += kind.outcome == Outcome::rejected ? count : 0;
  return rejected;
}

Attention attention_for(const ClientReport& report, const ClientPlan& plan,
                        const ClientCounts& counts, const HealthStatus& health, Time now) {
  const Stage stage = stage_of(plan.situation);
  const LoginCounts& logins = counts.logins_since_reload;
  if (stage == Stage::failing || health.health == Health::checking) {
    const Concern concern = stage == Stage::failing ? Concern::failing : Concern::checking;
    // A lost claim fails no call.
    if (health.health < Health::checking) return {concern};
    // The health also counts renewals and code requests, but each person only once.
    const Attention by_logins = with_logins(concern, logins, {Treatment::rewritten});
    return by_logins.unserved >= health.failures
               ? by_logins
               : Attention{concern, health.failures, health.calls};
  }
  // Anyone can make up a client id.
  if (!report.evidence.known || report.ignored) return {};

  const bool called_lately = report.evidence.last_call.value_or(now) > now - std::chrono::hours(1);
  if (plan.modes.contains(Mode::reject) && called_lately && rejected_calls(counts) > 0)
    return with_rejections(counts);

  // Too few people for a health, or only forwarded calls, which have none.
  constexpr std::uint64_t fewest_logins = 3;
  for (const Attention& its :
       {with_logins(Concern::not_served, logins, {Treatment::rewritten}),
        with_logins(Concern::not_served, logins, {Treatment::rewritten, Treatment::forwarded})}) {
    if (its.calls >= fewest_logins && its.unserved == its.calls) return its;
  }
  return {concern_of_plan(plan, stage)};
}

Json to_json(const Attention& attention) {
  return Json::object({{"concern", name_of(attention.concern)},
                       {"rank", static_cast<std::uint64_t>(attention.concern)},
                       {"unserved", attention.unserved},
                       {"calls", attention.calls}});
}

}  // namespace bridge
