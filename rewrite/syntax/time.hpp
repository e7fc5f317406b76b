// Points in time and durations, as text. Nothing here reads a clock.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace bridge {

using Duration = std::chrono::milliseconds;
using Time = std::chrono::sys_time<Duration>;

// RFC 3339, with optional seconds and a space for the T; a date alone means 00:00 UTC.
std::optional<Time> parse_time(std::string_view text);

// A time as log stores save one: also with no zone, which means UTC, or as a count of seconds,
// milliseconds, microseconds or nanoseconds since 1970. A date alone is too coarse.
std::optional<Time> parse_exported_time(std::string_view text);

// Whole numbers with units: `250ms`, `15s`, `1h30m`, `14d`, `2w`.
std::optional<Duration> parse_duration(std::string_view text);

std::string format_time(Time time);              // 2027-06-01T00:00:00Z
std::string format_exact_time(Time time);        // 2027-06-01T00:00:00.250Z
std::string format_http_date(Time time);         // Tue, 01 Jun 2027 00:00:00 GMT
std::string format_duration(Duration duration);  // the two largest units: 3d4h

double to_unix_seconds(Time time);
Time from_unix_seconds(double seconds);
// In whole seconds and 32 bits, which last until 2106.
std::uint32_t unix_second(Time time);

}  // namespace bridge
