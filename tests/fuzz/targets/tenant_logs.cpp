// Exports of the tenant's logs.
#include "proxy/migration/report/report_json.hpp"
#include "proxy/migration/report/tenant_log.hpp"
#include "proxy/sources/record_splitter.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace bridge::fuzz {
namespace {

std::string report_on(std::string_view text, std::size_t piece) {
  const Period period{from_unix_seconds(1798761600), from_unix_seconds(1798848000)};
  TenantLog log(period);
  RecordSplitter splitter(
      [&](std::uint64_t line, std::string_view object, bool stands_alone) {
        return log.add_exported(object, stands_alone, [&] { return std::to_string(line); });
      },
      [&](std::uint64_t line, std::string_view why) { log.note_error(std::to_string(line), why); });
  for (std::size_t at = 0; at < text.size(); at += piece) splitter.feed(text.substr(at, piece));
  splitter.finish();
  return to_json(judge(std::move(log).finish(), {period})).dump();
}

}  // namespace

void tenant_logs(std::string_view input) {
  const auto text = decode_text(input);
  const auto report = report_on(text, text.size());
  promise(report == report_on(text, 1 + (text.size() % 5)), "the size of reads does not matter");
  promise(is_utf8(report), "a report is UTF-8");
}

}  // namespace bridge::fuzz
