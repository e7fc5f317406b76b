// The files of dashboards/status/, which the build puts into the program.
#pragma once

#include <string_view>

namespace bridge {

extern const std::string_view status_html;
extern const std::string_view status_css;
extern const std::string_view status_js;

}  // namespace bridge
