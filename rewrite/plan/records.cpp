#include "rewrite/plan/records.hpp"

#include <algorithm>

#include "rewrite/plan/losses.hpp"

namespace bridge {

std::vector<Edit> records_to_add(const App& app) {
  std::vector<Edit> edits;
  const auto record = [&](const char* key, const NameSet& names, std::string_view reason) {
    edits.push_back(client_edit(app, {key}, Edit::Shape::list, as_list(names)));
    edits.back().reason = reason;
  };
  NameSet claims = app.needed(TraitKind::old_claim);
  std::erase_if(claims, comes_with_a_scope);
  if (!claims.empty())
    record("old_claims", claims,
           "What its old tokens held, so that a loss is named after a restart too.");

  NameSet fields = app.needs("tokeninfo") ? app.needed(TraitKind::old_field) : NameSet();
  std::erase_if(fields, comes_with_a_scope);
  if (!std::ranges::all_of(fields, is_derived_field))
    record("old_fields", fields,
           "What its old profiles held, so that the Action goes on setting it.");
  return edits;
}

void add_recorded(const Client& client, Traits& traits) {
  for (const auto& name : client.old_claims) traits.add(TraitKind::old_claim, name, Time());
  for (const auto& name : client.old_fields) traits.add(TraitKind::old_field, name, Time());
}

}  // namespace bridge
