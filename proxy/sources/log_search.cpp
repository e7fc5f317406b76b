// The tenant's logs, through the Management API. A busy tenant has far more records than its rate
// limit lets anyone read, so only the types that matter are searched for.
#include <fmt/core.h>

#include "proxy/sources/sources.hpp"

namespace bridge {
namespace {

constexpr std::size_t records_per_page = 100;
// A search gives 1,000 results at most, however it is paged.
constexpr unsigned pages_per_search = 10;
// Four minutes' worth at the lowest rate limit, and plenty to show that an endpoint is in use.
constexpr std::size_t max_records_per_type = 20000;
constexpr Duration longest_retention = std::chrono::days(31);

// Auth0 documents only whole days in a search, so it is asked for a little more than is needed.
std::string day_of(Time time) { return format_time(time).substr(0, 10); }

std::string dates_between(std::string_view first, std::string_view last) {
  return fmt::format("date:[{} TO {}]", first, last);
}

std::string two_days_after(Time time) { return day_of(time + std::chrono::days(2)); }

class LogSearch {
 public:
  LogSearch(ManagementApi& tenant, TenantLog& log, Progress& progress)
      : tenant_(tenant), log_(log), progress_(progress) {}

  // The API does not give the retention, so it is inferred from the oldest record.
  Time kept_since(const Period& wanted) {
    const auto dates =
        dates_between(day_of(wanted.from - longest_retention), two_days_after(wanted.until));
    const auto oldest = page(dates, "date:1", 0, 1);
    if (oldest.empty()) return wanted.until;
    log_.add_searched(oldest.front().value);
    return std::min(date_of(oldest.front()), wanted.until);
  }

  // Reads newest first, and gives the time back to which it has read all.
  Time read_all(std::string_view type, const Period& wanted) {
    std::optional<Time> read_to;
    for (std::size_t read = 0; read < max_records_per_type;) {
      // The oldest date so far is searched again, since more records may have it.
      const auto last = read_to ? format_exact_time(*read_to) : two_days_after(wanted.until);
      const auto query =
          fmt::format("type:{} AND {}", type, dates_between(day_of(wanted.from), last));
      const auto [count, oldest] = read_pages(query);
      // So a search that finds nothing has not understood the time of day.
      if (read_to && count == 0) break;
      if (count < pages_per_search * records_per_page || oldest < wanted.from) return wanted.from;
      if (read_to && oldest >= *read_to) break;
      read_to = oldest;
      read += count;
    }
    return std::min(read_to.value_or(wanted.until), wanted.until);
  }

 private:
  static Time date_of(const Json::Member& record) {
    return LogRecord(record.value).date().value_or(Time::max());
  }

  // Gives the number of records, and the date of the oldest.
  std::pair<std::size_t, Time> read_pages(std::string_view query) {
    std::size_t count = 0;
    Time oldest = Time::max();
    for (unsigned number = 0; number < pages_per_search && count == number * records_per_page;
         ++number) {
      for (const auto& record : page(query, "date:-1", number, records_per_page)) {
        log_.add_searched(record.value);
        oldest = std::min(oldest, date_of(record));
        ++count;
      }
      progress_.show("reading the tenant's logs: " + std::to_string(total_ + count) + " records");
    }
    total_ += count;
    return {count, oldest};
  }

  std::vector<Json::Member> page(std::string_view query, std::string_view order, unsigned number,
                                 std::size_t size) {
    const auto number_text = std::to_string(number);
    const auto size_text = std::to_string(size);
    const Json reply = tenant_.get(
        "logs", "read:logs",
        {{"q", query}, {"sort", order}, {"page", number_text}, {"per_page", size_text}});
    const Json& records = reply.is_object() ? reply["logs"] : reply;
    if (records.kind() != Json::Kind::array) throw SourceError("its reply is not a list of logs");
    return records.members();
  }

  ManagementApi& tenant_;
  TenantLog& log_;
  Progress& progress_;
  std::size_t total_ = 0;
};

}  // namespace

void search_logs(ManagementApi& tenant, const Period& period, TenantLog& log, Progress& progress) {
  LogSearch search(tenant, log, progress);
  const Period wanted{period.from - notice_stands_for, period.until};
  Time complete_from = search.kept_since(period);
  for (const auto type : legacy_log_types) {
    complete_from = std::max(complete_from, search.read_all(type, wanted));
  }
  log.note_searched({complete_from, std::max(complete_from, period.until)});
}

}  // namespace bridge
