// POST /oauth/authorize: asks for a magic link, for clients that have `link_login`.
#include "rewrite/endpoints/start.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

// The tenant appends `code` itself, and the app must not find another one first.
bool is_harmless_query(std::string_view query) {
  constexpr std::size_t max_fields = 100;
  std::string separated(query);
  std::ranges::replace(separated, ';', '&');
  const auto fields = Parameters::of_query(separated, max_fields);
  return !fields.has_too_many() &&
         std::ranges::none_of(fields.all(), [](const Json::Member& field) {
           return equals_any_case(trim(field.name.substr(0, field.name.find('['))), "code");
         });
}

bool extends(std::string_view uri, std::string_view listed) {
  if (!uri.starts_with(listed)) return false;
  const auto appended = uri.substr(listed.size());
  if (appended.empty()) return true;
  const char separator = listed.find('?') == std::string_view::npos ? '?' : '&';
  return appended.front() == separator && is_harmless_query(appended.substr(1)) &&
         std::ranges::none_of(
             appended, [](char c) { return c == '#' || static_cast<unsigned char>(c) < ' '; });
}

Step after_start(Call& call, TenantResult& result) {
  if (!result) return outage(result.error(), Action::rewritten);
  if (result->ok()) {
    call.notes.client_accepted = true;
    return Answer{reply_after(*result, 200, R"("")"), Action::rewritten};
  }
  const auto error = TenantError::of(*result);
  if (!contains_any_case(error.description, "Public signup is disabled")) {
    return old_error(*result, error);
  }
  const auto body =
      error_body("access_denied", "The resource owner or authorization server denied the request.");
  return Answer{reply_after(*result, 401, body), Action::rewritten, Outcome::denied};
}

Json auth_params(Call& call, std::string_view redirect_uri, std::string_view state,
                 std::string_view scope) {
  // This API's one scope names the flow, and asks for nothing.
  const auto mapped = map_scope(scope == "passwordless" ? "" : scope, call.client);
  call.notes.dropped_scopes = mapped.dropped;
  Json params = Json::object(
      {{"redirect_uri", redirect_uri}, {"response_type", "code"}, {"scope", mapped.scope}});
  if (!state.empty()) params.set("state", state);
  return params;
}

Step translate_link(Call& call) {
  ParameterReader read(call.parameters);
  const auto client_id = read.required("client_id");
  const auto email = trim(read.required("username"));
  const auto redirect_uri = read.required("redirect_uri");
  const auto response_type = read.optional("response_type");
  const auto scope = read.optional("scope");
  const auto state = read.optional("state");
  check_credential(read);
  if (email.empty()) read.report_missing("username");
  if (!read.error().empty()) return bad_request(read.error());
  if (!response_type.empty() && response_type != "code") {
    return bad_request("response_type parameter must be code");
  }
  if (std::ranges::none_of(call.client->link_redirect_uris,
                           [&](const auto& listed) { return extends(redirect_uri, listed); })) {
    return Answer{own_error(401, "invalid_redirect_uri", "The redirect uri included is not valid."),
                  Action::answered, Outcome::invalid_request, "redirect_uri"};
  }

  Json start = Json::object({{"client_id", client_id},
                             {"connection", "email"},
                             {"email", email},
                             {"send", "link"},
                             {"authParams", auth_params(call, redirect_uri, state, scope)}});
  const OwnCredential credential = add_credential(
      call, SecretUse::start, [&](const Field& field) { start.set(field.name, field.value); });
  return Ask{built_request(call, start_path, "application/json", start.dump(), credential),
             after_start};
}

Subject link_subject(const Call& call) {
  const auto client_id = call.parameters.peek("client_id");
  const Client* const client = call.policy.find_client(client_id);
  return {.is_legacy = client != nullptr && !client->link_redirect_uris.empty(),
          .purpose = Purpose::send_code,
          .client_id = std::string(client_id),
          .user = std::string(trim(call.parameters.peek("username")))};
}

bool is_enabled(const Policy& policy) { return policy.has_link_login; }

}  // namespace

extern const Endpoint link_authorize{
    .name = "link_authorize",
    .paths = {"/oauth/authorize"},
    .names_user = true,
    .successor = "/passwordless/start in place of /oauth/authorize",
    .identify = link_subject,
    .translate = translate_link,
    .is_enabled = is_enabled};

}  // namespace bridge
