#include "rewrite/endpoints/start.hpp"

#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/syntax/form.hpp"

namespace bridge {
namespace {

// The tenant's form parser reads `client_id[0]` and `[client_id]` as `client_id` too.
bool may_be_read_as(std::string_view name, std::string_view field) {
  name.remove_prefix(std::min(name.find_first_not_of("[ "), name.size()));
  return equals_any_case(trim(name.substr(0, name.find_first_of("[]."))), field);
}

bool is_labelled_truly(const Call& call) {
  const Headers& headers = call.request.headers;
  auto label = headers["content-type"];
  const auto type = trim(take_until(label, ';'));
  const bool json = call.parameters.source() == Parameters::Source::json;
  return call.parameters.source() != Parameters::Source::query &&
         equals_any_case(type, json ? "application/json" : form_type) &&
         headers.count("content-type") == 1;
}

bool names_one_client(const Call& call) {
  int ids = 0;
  for (const auto& [name, value] : call.parameters.all()) {
    ids += may_be_read_as(name, "client_id") ? 1 : 0;
    if (name != "client_secret" && may_be_read_as(name, "client_secret")) return false;
  }
  const auto query = Parameters::of_query(call.request.query());
  return ids == 1 && std::ranges::none_of(query.all(), [&](const Json::Member& member) {
           return may_be_read_as(member.name, "client_id") &&
                  member.value.text() != call.subject.client_id;
         });
}

// The body is written anew from what we read, so the tenant cannot read it another way.
Outgoing start_with(const Call& call, const Secret& secret) {
  Json fields =
      Json::object({{"client_id", call.subject.client_id}, {"client_secret", secret.reveal()}});
  const bool json = call.parameters.source() == Parameters::Source::json;
  std::string form;
  for (const auto& [name, value] : fields.members()) append_form_field(form, name, value.text());
  for (const auto& [name, value] : call.parameters.all()) {
    if (name == "client_id" || name == "client_secret" || name == "client_assertion") continue;
    if (json) {
      fields.append(name, value);
    } else {
      append_form_field(form, name, value.text());
    }
  }
  return built_request(call, start_path, json ? "application/json" : form_type,
                       json ? fields.dump() : form, OwnCredential::absent);
}

}  // namespace

Outgoing start_request(Call& call) {
  if (call.client != nullptr && is_labelled_truly(call) && names_one_client(call)) {
    if (const Secret* secret = secret_to_add(call, SecretUse::start)) {
      return start_with(call, *secret);
    }
  }
  return forwarded_request(call);
}

}  // namespace bridge
