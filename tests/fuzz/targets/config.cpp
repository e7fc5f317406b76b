// The config file.
#include "config/load.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace bridge::fuzz {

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

}  // namespace bridge::fuzz
