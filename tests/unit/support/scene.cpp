#include "tests/unit/support/scene.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <fstream>

#include "rewrite/exchange/addresses.hpp"
#include "rewrite/identity/key.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/phases.hpp"

namespace bridge {
namespace {

class ConfigDirectory {
 public:
  ConfigDirectory() {
    std::filesystem::create_directories(path);
    std::ofstream(path / "secret") << test_secret << '\n';
    std::ofstream(path / "staff") << "ann@example.com\n+1 (202) 555-0100\n";
  }
  ConfigDirectory(const ConfigDirectory&) = delete;
  ConfigDirectory& operator=(const ConfigDirectory&) = delete;
  ~ConfigDirectory() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("oidc-bridge-unit-" + std::to_string(getpid()));
};

template <class Maybe>
auto present(Maybe maybe, std::string_view what) {
  if (!maybe) throw std::runtime_error("the test's own input is bad: " + std::string(what));
  return std::move(*maybe);
}

Headers headers_of(const Fields& fields) {
  Headers headers;
  for (const auto& [name, value] : fields) headers.add(name, value);
  return headers;
}

Request request_of(const Sent& sent) {
  Fields headers = sent.headers;
  if (!sent.body.empty()) {
    headers.try_emplace("content-type", sent.body.starts_with('{')
                                            ? "application/json"
                                            : "application/x-www-form-urlencoded");
  }
  return {sent.method, sent.target, headers_of(headers), sent.body};
}

}  // namespace

Loaded load_yaml(std::string_view yaml) {
  static const ConfigDirectory directory;
  const bool names_url =
      yaml.find(" url:") != std::string_view::npos || yaml.find("{url:") != std::string_view::npos;
  return parse_settings(
      yaml, {directory.path / "c.yaml", names_url ? "" : "https://tenant.example.com"}, test_time);
}

Settings settings_from(std::string_view yaml) {
  Loaded loaded = load_yaml(yaml);
  return present(std::move(loaded.settings), join(loaded.errors, "\n"));
}

Address address(std::string_view text) { return present(Address::parse(text), text); }
Time time_of(std::string_view text) { return present(parse_time(text), text); }
Json json_of(std::string_view text) { return present(Json::parse(text), text); }

std::string hs256_token(std::string_view claims, std::string_view secret) {
  return present(present(Key::from_secret(Secret(std::string(secret))), "key").sign(claims),
                 claims);
}

Scene::Scene(std::string_view yaml, const Sent& sent)
    : settings_(settings_from(yaml)),
      request_(request_of(sent)),
      call_{settings_.policy, request_, test_time,
            identify_caller(settings_.policy.callers, address(sent.from), request_.headers)} {
  read_whole_request(call_);
  decide(call_);
  if (sent.rolled_back && may_roll_back(settings_.policy.legacy, call_.decision))
    roll_back(call_.decision);
  step_ = first_step(call_);
}

Scene& Scene::resume(TenantResult result) {
  step_ = std::get<Ask>(step_).then(call_, result);
  return *this;
}

Scene& Scene::tenant_says(unsigned status, std::string_view body, const Fields& headers) {
  return resume(Reply{status, headers_of(headers), std::string(body)});
}

Scene& Scene::tenant_fails(UpstreamError error) { return resume(tl::unexpected(error)); }

Scene& Scene::keys_are(const TenantKeys* keys) {
  step_ = std::get<NeedKeys>(step_).then(call_, keys);
  return *this;
}

Fields Scene::fields() const {
  Fields fields;
  const auto parameters = Parameters::of(outgoing().request, 0);
  for (const auto& [name, value] : parameters.all()) {
    fields[name] += value.is_object() ? value.dump() : value.text();
  }
  return fields;
}

Fields Scene::headers() const {
  Fields fields;
  for (const auto [name, value] : outgoing().request.headers) fields[lower(name)] += value;
  return fields;
}

bool Scene::carries_secret() const {
  return outgoing().request.body.find(test_secret) != std::string::npos;
}

bool Scene::forwards() const {
  const auto* const ask = std::get_if<Ask>(&step_);
  return ask != nullptr && target() == request_.target && outgoing().request.body == request_.body;
}

std::string Scene::summary() const {
  const Json json = Json::parse(answer().reply.body).value_or(Json());
  const auto error = json["error"].string();
  return fmt::format("{} {}{}{} {}", answer().reply.status, error, error.empty() ? "" : " ",
                     name_of(answer().action), name_of(answer().outcome));
}

}  // namespace bridge
