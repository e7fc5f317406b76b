#include "rewrite/plan/records.hpp"

#include <algorithm>

#include "rewrite/findings/losses.hpp"

namespace bridge {

std::vector<Edit> records_to_add(const App& app, const std::vector<Finding>& findings) {
  std::vector<Edit> edits;
  const std::string& name = app.application.name;
  if (app.client.name.empty() && !name.empty() && name != app.id)
    edits.push_back(client_edit(app, {"name"}, Edit::Shape::value, {name}));

  const auto record = [&](const char* key, const NameSet& names, std::string_view reason) {
    edits.push_back(client_edit(app, {key}, Edit::Shape::list, as_list(names)));
    edits.back().reason = reason;
  };
  NameSet claims = app.old_names(Surface::token);
  std::erase_if(claims, comes_with_a_scope);
  // An empty list says that there is nothing to lose. After a restart it would hide a signature
  // that this config does not yet keep.
  const bool leaves_signature_open = std::ranges::any_of(findings, [&](const Finding& finding) {
    return finding.code == "hs256" && !finding.is_rare && !app.secret_is_at_hand();
  });
  if (!claims.empty() || (app.knows_old_tokens() && !leaves_signature_open))
    record("old_claims", claims,
           "What its old tokens held, so that a loss is named after a restart too.");

  NameSet fields = app.needs("tokeninfo") ? app.old_names(Surface::profile) : NameSet();
  std::erase_if(fields, comes_with_a_scope);
  if (!std::ranges::all_of(fields, is_derived_field))
    record("old_fields", fields,
           "What its old profiles held, so that the Action goes on setting it.");
  return edits;
}

}  // namespace bridge
