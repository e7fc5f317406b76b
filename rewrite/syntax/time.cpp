#include "rewrite/syntax/time.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <ctime>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

namespace chrono = std::chrono;

struct Unit {
  std::string_view name;
  Duration length;
};

constexpr std::array<Unit, 6> duration_units{{{"w", chrono::weeks(1)},
                                              {"d", chrono::days(1)},
                                              {"h", chrono::hours(1)},
                                              {"m", chrono::minutes(1)},
                                              {"s", chrono::seconds(1)},
                                              {"ms", Duration(1)}}};

template <class Predicate>
std::string_view take_while(std::string_view& text, Predicate belongs) {
  const std::string_view taken(text.begin(), std::ranges::find_if_not(text, belongs));
  text.remove_prefix(taken.size());
  return taken;
}

bool skip(std::string_view& text, char expected) {
  if (text.empty() || lower(text.front()) != expected) return false;
  text.remove_prefix(1);
  return true;
}

std::optional<unsigned> take_field(std::string_view& text, std::size_t width, unsigned max) {
  if (text.size() < width) return std::nullopt;
  const auto value = parse_number<unsigned>(text.substr(0, width));
  text.remove_prefix(width);
  return value && *value <= max ? value : std::nullopt;
}

std::optional<Time> take_date(std::string_view& text) {
  const auto year = take_field(text, 4, 9999);
  const auto month = skip(text, '-') ? take_field(text, 2, 12) : std::nullopt;
  const auto day = skip(text, '-') ? take_field(text, 2, 31) : std::nullopt;
  if (!year || !month || !day) return std::nullopt;
  const chrono::year_month_day date{chrono::year(static_cast<int>(*year)), chrono::month(*month),
                                    chrono::day(*day)};
  if (!date.ok()) return std::nullopt;
  return chrono::sys_days(date);
}

std::optional<Duration> take_hours_and_minutes(std::string_view& text) {
  const auto hours = take_field(text, 2, 23);
  skip(text, ':');
  const auto minutes = take_field(text, 2, 59);
  if (!hours || !minutes) return std::nullopt;
  return chrono::hours(*hours) + chrono::minutes(*minutes);
}

std::optional<Duration> take_seconds(std::string_view& text) {
  if (!skip(text, ':')) return Duration(0);
  const auto seconds = take_field(text, 2, 60);
  if (!seconds) return std::nullopt;
  std::string fraction(skip(text, '.') ? take_while(text, is_digit) : "");
  fraction.resize(3, '0');
  return chrono::seconds(*seconds) + Duration(parse_number<int>(fraction).value_or(0));
}

std::optional<Duration> parse_zone(std::string_view text) {
  if (equals_any_case(text, "z") || equals_any_case(text, "utc")) return Duration(0);
  const bool west = skip(text, '-');
  if (!west && !skip(text, '+')) return std::nullopt;
  const auto offset = take_hours_and_minutes(text);
  if (!offset || !text.empty()) return std::nullopt;
  return west ? -*offset : *offset;
}

std::string format(Time time, const char* pattern) {
  const std::time_t seconds = chrono::floor<chrono::seconds>(time).time_since_epoch().count();
  std::tm fields{};
  if (gmtime_r(&seconds, &fields) == nullptr) return {};
  std::array<char, 48> text{};
  return {text.data(), std::strftime(text.data(), text.size(), pattern, &fields)};
}

}  // namespace

std::optional<Time> parse_time(std::string_view text) {
  const auto date = take_date(text);
  if (!date || text.empty()) return date;
  if (!skip(text, 't') && !skip(text, ' ')) return std::nullopt;
  const auto clock = take_hours_and_minutes(text);
  const auto seconds = take_seconds(text);
  const auto zone = parse_zone(trim(text));
  if (!clock || !seconds || !zone) return std::nullopt;
  return *date + *clock + *seconds - *zone;
}

std::optional<Time> parse_exported_time(std::string_view text) {
  if (text.size() < 10) return std::nullopt;
  if (text[4] != '-') {
    double count = parse_number<double>(text).value_or(0);
    if (!std::isfinite(count)) return std::nullopt;
    // As seconds, these would be past the year 5000.
    while (count > 1e11) count /= 1000;
    return count >= 1e9 && count < 1e10 ? std::optional(from_unix_seconds(count)) : std::nullopt;
  }
  if (text.size() == 10) return std::nullopt;
  if (const auto time = parse_time(text)) return time;
  // Go writes `+0000 UTC`, and PostgreSQL `+00`.
  if (text.ends_with(" UTC")) return parse_time(text.substr(0, text.size() - 4));
  const char sign = text[text.size() - 3];
  return parse_time(fmt::format("{}{}", text, sign == '+' || sign == '-' ? "00" : "Z"));
}

std::optional<Duration> parse_duration(std::string_view text) {
  constexpr Duration longest = chrono::years(100);
  if (text == "0") return Duration(0);
  if (text.empty()) return std::nullopt;
  Duration total{};
  while (!text.empty()) {
    const auto count = parse_number<std::uint32_t>(take_while(text, is_digit));
    const auto name = lower(trim(take_while(text, [](char c) { return !is_digit(c); })));
    const auto* const unit = std::ranges::find(duration_units, name, &Unit::name);
    if (!count || unit == duration_units.end()) return std::nullopt;
    total += *count * unit->length;
    if (total > longest) return std::nullopt;
  }
  return total;
}

std::string format_time(Time time) { return format(time, "%Y-%m-%dT%H:%M:%SZ"); }

std::string format_exact_time(Time time) {
  const auto thousandths = time - chrono::floor<chrono::seconds>(time);
  return fmt::format("{}.{:03}Z", format(time, "%Y-%m-%dT%H:%M:%S"), thousandths.count());
}

std::string format_http_date(Time time) { return format(time, "%a, %d %b %Y %H:%M:%S GMT"); }

std::string format_duration(Duration duration) {
  if (duration >= chrono::seconds(10)) duration = chrono::floor<chrono::seconds>(duration);
  std::string text;
  int shown = 0;
  for (const auto& [name, length] : duration_units) {
    if (name == "w" || (shown == 0 && duration < length)) continue;
    if (duration >= length) text += fmt::format("{}{}", duration / length, name);
    duration %= length;
    if (++shown == 2) break;
  }
  return text.empty() ? "0s" : text;
}

double to_unix_seconds(Time time) {
  return chrono::duration<double>(time.time_since_epoch()).count();
}

std::uint32_t unix_second(Time time) {
  const auto second = chrono::floor<chrono::seconds>(time).time_since_epoch().count();
  return static_cast<std::uint32_t>(std::clamp<std::int64_t>(second, 0, UINT32_MAX));
}

Time from_unix_seconds(double seconds) {
  constexpr double end_of_year_9999 = 253402300799;
  return Time(Duration(std::llround(std::clamp(seconds, 0.0, end_of_year_9999) * 1000)));
}

}  // namespace bridge
