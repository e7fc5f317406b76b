// One function for each thing that we parse ourselves. It throws if a promise is broken.
#pragma once

#include <stdexcept>
#include <string_view>

namespace bridge::fuzz {

using Target = void (*)(std::string_view input);

// By the name of its folder under corpus/. Throws if there is none.
Target find_target(std::string_view name);

void http(std::string_view input);
void proxy_protocol(std::string_view input);
void tunnel(std::string_view input);
void forwarded(std::string_view input);
void certificates(std::string_view input);
void parameters(std::string_view input);
void telemetry(std::string_view input);
void path(std::string_view input);
void address(std::string_view input);
void token(std::string_view input);
void config(std::string_view input);
void users(std::string_view input);
void tenant_logs(std::string_view input);

inline void promise(bool kept, const char* what) {
  if (!kept) throw std::logic_error(what);
}

}  // namespace bridge::fuzz
