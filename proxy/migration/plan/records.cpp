#include "proxy/migration/plan/records.hpp"

#include <algorithm>

#include "proxy/migration/plan/findings/losses.hpp"

namespace bridge {
namespace {

// The tokens are not signed, or do not last, as they did, and the planned config does not fix that.
bool leaves_tokens_changed(const Finding& finding) {
  return finding.severity > Severity::note &&
         std::ranges::count(token_rules(), finding.code, &FindingRule::code) > 0 &&
         std::ranges::count(finding.edits, Edit::Force::applied, &Edit::force) == 0;
}

}  // namespace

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
  // An empty list says that there is nothing to lose. After a restart it would hide such a change.
  if (!claims.empty() ||
      (app.knows_old_tokens() && std::ranges::none_of(findings, leaves_tokens_changed)))
    record("old_claims", claims,
           "The claims of its old tokens, so that a lost one is noticed after a restart too.");
  const auto& algorithms = app.seen.old_form.algorithms;
  if (!algorithms.times.empty() && !algorithms.has("HS256") && app.knows_old_tokens() &&
      !app.client.legacy_id_token)
    record("not_needed", {"HS256"}, "Its old tokens were not signed with its client secret.");

  NameSet fields = app.needs("tokeninfo") ? app.old_names(Surface::profile) : NameSet();
  std::erase_if(fields, comes_with_a_scope);
  if (!std::ranges::all_of(fields, is_derived_field))
    record("old_fields", fields,
           "The fields of its old profiles, so that the Action keeps setting them.");
  return edits;
}

}  // namespace bridge
