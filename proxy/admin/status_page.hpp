// The files of dashboards/status/, which the build puts into the program.
#pragma once

#include <optional>
#include <string_view>

namespace bridge {

struct PageFile {
  std::string_view path;
  std::string_view type;
  std::string_view content;
};

std::optional<PageFile> find_page_file(std::string_view path);

}  // namespace bridge
