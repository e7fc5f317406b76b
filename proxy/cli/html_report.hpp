// Writes a report as one web page that needs no other file, and no network.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "proxy/migration/report/verdict.hpp"

namespace bridge {

// `earlier` has reports on the weeks before, the latest first, whose days the chart shows too.
std::string html_report(const Report& report, const std::vector<Report>& earlier);

// The files of dashboards/report/, which the build puts into the program.
extern const std::string_view report_page_html;
extern const std::string_view report_page_css;
extern const std::string_view report_page_js;

}  // namespace bridge
