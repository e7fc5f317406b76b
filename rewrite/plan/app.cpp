#include "rewrite/plan/app.hpp"

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

bool takes_codes(const App& app, const std::string& connection) {
  if (const auto& strategies = app.tenant.strategies) {
    for (const auto& [name, strategy] : *strategies) {
      if (equals_any_case(name, connection)) return is_passwordless_strategy(strategy);
    }
  }
  if (app.policy.legacy.is_passwordless(connection)) return true;
  return app.traits.has(TraitKind::code_connection, connection) &&
         !app.traits.has(TraitKind::password_connection, connection);
}

NameSet connections_of(const App& app, bool with_codes) {
  NameSet connections = app.traits.names(TraitKind::connection);
  std::erase_if(connections,
                [&](const std::string& name) { return takes_codes(app, name) != with_codes; });
  return connections;
}

}  // namespace

bool App::last_result_is(std::string_view result, std::string_view opposite) const {
  return traits.last_seen(TraitKind::result, result) >
         traits.last_seen(TraitKind::result, opposite);
}

bool App::needs(std::string_view name) const { return !is_one_of(name, client.not_needed); }

NameSet App::needed(TraitKind kind) const {
  NameSet names = traits.names(kind);
  std::erase_if(names, [this](const std::string& name) { return !needs(name); });
  return names;
}

NameSet App::code_connections() const { return connections_of(*this, true); }
NameSet App::password_connections() const { return connections_of(*this, false); }

bool App::refreshes() const {
  return uses("old_refresh_token") || traits.has(TraitKind::result, "rewritten_refresh");
}

bool App::is_confidential() const {
  return application.confidential.value_or(uses("own_credential") ||
                                           !client.add_secret_for.empty() ||
                                           last_result_is("secret_refused", "rewritten_login"));
}

bool App::had_hs256() const {
  return traits.has(TraitKind::old_algorithm, "HS256") && needs("HS256");
}

std::string in_words(const NameSet& names) {
  constexpr std::size_t most_shown = 80;
  auto words = as_list(names);
  if (words.size() > most_shown) {
    words.resize(most_shown);
    words.push_back(std::to_string(names.size() - most_shown) + " more");
  }
  if (words.size() < 2) return join(words, "");
  const std::string last = std::move(words.back());
  words.pop_back();
  return concat({join(words, ", "), " and ", last});
}

std::vector<std::string> as_list(const NameSet& names) { return {names.begin(), names.end()}; }

}  // namespace bridge
