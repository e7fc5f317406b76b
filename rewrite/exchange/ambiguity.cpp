#include "rewrite/exchange/ambiguity.hpp"

#include <algorithm>

#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/grant.hpp"

namespace bridge {
namespace {

bool is_labelled_truly(const Call& call) {
  if (call.parameters.source() == Parameters::Source::query) return true;
  const Headers& headers = call.request.headers;
  auto label = headers["content-type"];
  const auto type = trim(take_until(label, ';'));
  const bool json = call.parameters.source() == Parameters::Source::json;
  return equals_any_case(type, json ? "application/json" : form_type) &&
         headers.count("content-type") == 1;
}

bool query_agrees(const Call& call, std::string_view field) {
  if (call.request.query().empty()) return true;
  const auto query = Parameters::of_query(call.request.query(), call.policy.max_values);
  const auto value = call.parameters.peek(field);
  return !query.has_too_many() &&
         std::ranges::none_of(query.all(), [&](const Json::Member& member) {
           return may_be_read_as(member.name, field) && member.value.text() != value;
         });
}

}  // namespace

bool may_be_read_as(std::string_view name, std::string_view field) {
  if (name.size() < field.size()) return false;
  name.remove_prefix(std::min(name.find_first_not_of("[ "), name.size()));
  return starts_with_any_case(name, field) &&
         trim(name.substr(0, name.find_first_of("[]."))).size() == field.size();
}

bool is_unambiguous(const Call& call, std::string_view field) {
  const auto spellings = std::ranges::count_if(call.parameters.all(), [&](const auto& member) {
    return may_be_read_as(member.name, field);
  });
  return spellings == 1 && is_labelled_truly(call) && query_agrees(call, field);
}

void note_forwarded_acceptance(Call& call) {
  call.notes.client_accepted |=
      is_unambiguous(call, call.subject.named_by) && !has_basic_credential(call.request.headers);
}

}  // namespace bridge
