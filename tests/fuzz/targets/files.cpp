// What operators save: the config and tenant logs.
#include "config/load.hpp"
#include "proxy/sources/record_splitter.hpp"
#include "proxy/sources/tenant_log.hpp"
#include "rewrite/evidence/verdict.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace bridge::fuzz {
namespace {

std::string report_on(std::string_view text, std::size_t piece) {
  const Period period{from_unix_seconds(1798761600), from_unix_seconds(1798848000)};
  TenantLog log(period);
  const auto on_fault = [&](std::uint64_t line, std::string_view why) {
    log.note_fault(std::to_string(line), why);
  };
  RecordSplitter splitter(
      [&](std::uint64_t line, std::string_view record) {
        if (const auto added = log.add(record); !added) on_fault(line, added.error());
      },
      on_fault);
  for (std::size_t at = 0; at < text.size(); at += piece) splitter.feed(text.substr(at, piece));
  splitter.finish();
  return judge(std::move(log).finish(), period, {}).dump();
}

}  // namespace

void config(std::string_view input) {
  // A config names files to read, and the fuzzer must not roam the machine.
  const auto text = decode_text(input);
  const bool has_escape = text.find('\\') != std::string::npos;
  if (has_escape ||
      (text.find("_file") != std::string::npos && text.find('/') != std::string::npos))
    return;
  const Loaded loaded = parse_settings(input, {"no-such-directory/c.yaml"}, {});
  promise(loaded.settings.has_value() == loaded.faults.empty(), "settings or faults, never both");
  for (const auto& fault : loaded.faults) {
    promise(fault.starts_with("no-such-directory/c.yaml:") && printable(fault, 2000) == fault,
            "a fault is one printable line with its place");
  }
}

void tenant_logs(std::string_view input) {
  const auto text = decode_text(input);
  const auto report = report_on(text, text.size());
  promise(report == report_on(text, 1 + (text.size() % 5)), "the size of reads does not matter");
  promise(is_utf8(report), "a report is UTF-8");
}

}  // namespace bridge::fuzz
