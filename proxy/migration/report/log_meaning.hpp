// What one of the tenant's log records says about the old endpoints.
#pragma once

#include "proxy/migration/report/log_record.hpp"

namespace bridge {

// The tenant writes a notice at the first use in each hour.
constexpr Duration notice_stands_for = std::chrono::hours(1);

// The record types that can show a legacy call.
constexpr std::array<std::string_view, 4> legacy_log_types{"depnote", "sd", "fd",
                                                           "limit_delegation"};

struct LogMeaning {
  enum class Kind : std::uint8_t {
    harmless,
    notice,
    succeeded,
    failed,
    // The record shows a call, but not how it ended.
    called,
    // A notice that does not say what it is about.
    unclear,
  };

  Kind kind = Kind::harmless;
  std::string_view endpoint{};
};

LogMeaning meaning_of(const LogRecord& record);

// As a code, or in words.
bool may_be_legacy_type(std::string_view type);

}  // namespace bridge
