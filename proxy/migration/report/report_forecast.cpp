#include "proxy/migration/report/report_forecast.hpp"

#include <algorithm>

namespace bridge {
namespace {

void add_known_days(const std::vector<DayReport>& trend, PeopleByDay& by_day) {
  for (const DayReport& day : trend) {
    if (day.people) by_day.emplace(day.until, *day.people);
  }
}

// `judged` is a Report or a ClientReport.
template <class Judged>
Forecast forecast_within_verdict(const Judged& judged, PeopleByDay by_day,
                                 const Question& question) {
  // People who are turned away would look like people who have left.
  if (!judged.people || judged.calls_without_user > *judged.people) return {};
  add_known_days(judged.trend, by_day);
  const PeopleSoFar so_far{std::move(by_day), judged.people_at_most};
  Forecast forecast = forecast_of(so_far, question.allowed_people, question.period.until);
  if (forecast.state == Forecast::State::reached && judged.verdict != Verdict::safe) return {};

  // A day with too many people rules out `safe` until it has left the quiet period.
  for (const auto& [end, people] : so_far.by_day) {
    if (people <= question.allowed_people.value_or(0)) continue;
    for (auto* const date : {&forecast.earliest, &forecast.latest}) {
      if (*date) *date = std::max(**date, end + question.period.length());
    }
  }
  return forecast;
}

}  // namespace

void add_forecasts(Report& report, const std::vector<Report>& earlier) {
  PeopleByDay of_all;
  std::map<std::string, PeopleByDay> by_client;
  for (const Report& before : earlier) {
    add_known_days(before.trend, of_all);
    for (const ClientReport& client : before.clients)
      add_known_days(client.trend, by_client[client.id]);
  }
  report.forecast = forecast_within_verdict(report, std::move(of_all), report.question);
  for (ClientReport& client : report.clients) {
    client.forecast =
        forecast_within_verdict(client, std::move(by_client[client.id]), report.question);
  }
}

bool needs_earlier_days(const Report& report) {
  const auto is_open = [](const auto& judged) {
    return judged.people > std::uint64_t{0} && judged.forecast.state != Forecast::State::reached;
  };
  return is_open(report) || std::ranges::any_of(report.clients, is_open);
}

}  // namespace bridge
