// The config file.
#include "config/load.hpp"
#include "config/pem.hpp"
#include "config/users_file.hpp"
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
  promise(loaded.settings.has_value() == loaded.errors.empty(), "settings or faults, never both");
  for (const auto& error : loaded.errors) {
    promise(error.starts_with("no-such-directory/c.yaml:") && printable(error, 2000) == error,
            "a fault is one printable line with its place");
  }
}

void users(std::string_view input) {
  const UsersFile file = parse_users(decode_text(input));
  promise(file.users.size() <= input.size(), "a list is no longer than its file");
  for (const auto& error : file.errors)
    promise(error.starts_with("line ") && printable(error) == error, "a fault names its line");
}

void certificates(std::string_view input) {
  const auto read = read_certificates(input);
  promise(read ? !read->empty() : !read.error().empty(), "a file gives certificates or a cause");
  // OpenSSL takes milliseconds to give up on a key, which would starve the rest.
  if (input.find("KEY") == std::string_view::npos) return;
  const auto key = parse_private_key(Secret(std::string(input)));
  if (read && key) promise(chain_for(*key, *read).size() <= read->size(), "a chain does not grow");
}

}  // namespace bridge::fuzz
