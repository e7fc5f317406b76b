// Writes the generated files, or checks that they are current. Run it from the top of the project.
#include <exception>
#include <fstream>
#include <iostream>
#include <string>
#include <string_view>

#include "config/files.hpp"
#include "tests/config_files/generate.hpp"

namespace {

bool update(const char* path, const std::string& content, bool may_write) {
  if (bridge::read_file(path).value_or("") == content) return true;
  if (may_write) return (std::ofstream(path) << content).flush().good();
  std::cerr << path << " does not match config/keys.cpp. To write it again, run:\n"
            << "  cmake --build --preset debug --target config-files\n";
  return false;
}

}  // namespace

int main(int argc, char** argv) try {
  const bool may_write = argc == 2 && std::string_view(argv[1]) == "write";
  const char* const page = "docs/reference/configuration.md";
  const bool has_schema =
      update("config/oidc-bridge.schema.json", bridge::config_schema(), may_write);
  const bool has_page =
      update(page, bridge::with_key_tables(bridge::read_file(page).value()), may_write);
  return has_schema && has_page ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
