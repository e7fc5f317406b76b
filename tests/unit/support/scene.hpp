// Takes a call through the pure phases, with the test playing the tenant.
#pragma once

#include <gmock/gmock.h>

#include <map>
#include <memory>
#include <string>

#include "config/load.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

using Fields = std::map<std::string, std::string>;

constexpr std::string_view test_secret = "the-client-secret";
// 2027-01-01
constexpr Time test_time{std::chrono::seconds(1798761600)};
constexpr std::string_view some_tokens = R"({"access_token":"a","token_type":"Bearer"})";

// `yaml` needs no upstream. A file named `secret` beside it holds `test_secret`, and `staff`
// lists ann@example.com and +12025550100.
Loaded load_yaml(std::string_view yaml);
Settings settings_from(std::string_view yaml);

Address address(std::string_view text);
Time time_of(std::string_view text);
Json json_of(std::string_view text);
std::string hs256_token(std::string_view claims, std::string_view secret = test_secret);

// What to call. Only the path and body are usually given.
struct Sent {
  std::string target;
  std::string body{};
  Fields headers{};
  std::string from = "10.1.0.1";
  std::string method = "POST";
  bool rolled_back = false;
};

class Scene {
 public:
  Scene(std::string_view yaml, const Sent& sent);

  // Each fails the test, by an exception, unless the flow is at that kind of step.
  [[nodiscard]] const Outgoing& outgoing() const { return std::get<Ask>(step_).outgoing; }
  [[nodiscard]] const Answer& answer() const { return std::get<Answer>(step_); }
  Scene& tenant_says(unsigned status, std::string_view body, const Fields& headers = {});
  Scene& tenant_fails(UpstreamError error);
  Scene& keys_are(const TenantKeys* keys);

  [[nodiscard]] const std::string& target() const { return outgoing().request.target; }
  [[nodiscard]] Fields fields() const;
  [[nodiscard]] Fields headers() const;
  [[nodiscard]] bool carries_secret() const;
  // Whether the step is to send the caller's own request on.
  [[nodiscard]] bool forwards() const;
  // Such as "401 invalid_user_password rewritten wrong_credentials".
  [[nodiscard]] std::string summary() const;
  [[nodiscard]] Json body() const { return json_of(answer().reply.body); }
  [[nodiscard]] const Call& call() const { return call_; }

 private:
  Scene& resume(TenantResult result);

  Settings settings_;
  Request request_;
  Call call_;
  Step step_;
};

}  // namespace bridge
