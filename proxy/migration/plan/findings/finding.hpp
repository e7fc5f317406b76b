// One thing that a rewrite would change for an app, and what to do about it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "proxy/migration/plan/findings/app.hpp"

namespace bridge {

// An inconclusive finding keeps an app from being `ready`, without saying that anything is wrong.
enum class Severity : std::uint8_t { note, inconclusive, change, blocker };

// An addition to the config.
struct Edit {
  enum class Shape : std::uint8_t { value, list };
  // A suggestion stays a comment: it would grant something, or needs what only the operator knows.
  enum class Force : std::uint8_t { applied, suggested };

  std::vector<std::string> path;
  Shape shape = Shape::value;
  // A list's are added to those that it has.
  std::vector<std::string> values{};
  Force force = Force::applied;
  // Empty if the finding's problem says why.
  std::string_view reason{};
};

// A change to the application at the tenant, in the words of the Management API and of Terraform.
// A list's items are added to those that it has.
using Attribute = Json::Member;

struct Advice {
  // Whole sentences, for a reader who has seen nothing else.
  std::string problem{};
  std::string step{};
  Severity severity = Severity::change;
  std::vector<Edit> edits{};
  std::vector<Attribute> attributes{};
  // A whole shell command.
  std::string command{};
  // Lines of YAML that `edits` cannot express.
  std::string config{};
};

using MaybeAdvice = std::optional<Advice>;

struct Finding : Advice {
  std::string_view code;
  // How many it concerns, if that is known.
  std::optional<std::uint64_t> people{};
  // Too few to change the config, the Action or the state.
  bool is_uncommon = false;
};

// The definition of one finding.
struct FindingRule {
  std::string_view code;
  // When it applies, for docs/reference/findings.md.
  std::string_view manual;
  // Gives nothing if it does not apply.
  MaybeAdvice (*examine)(const App&);
};

// Whether a rewritten login or refresh will be let through.
std::span<const FindingRule> access_rules();
// Whether there is evidence that it will.
std::span<const FindingRule> evidence_rules();
// Whether a Facebook or Google login will.
std::span<const FindingRule> social_rules();
// Whether its old sessions can be kept.
std::span<const FindingRule> session_rules();
// Whether tokens are still signed, and last, as they did.
std::span<const FindingRule> token_rules();
// Whether tokens and profiles still hold what they did.
std::span<const FindingRule> claim_rules();
// Whether what goes with a login still reaches the tenant.
std::span<const FindingRule> request_rules();

std::vector<FindingRule> all_rules();

// In the order of the rules. A finding that comes only from uncommon behaviour is a note, and its
// edits are suggestions.
std::vector<Finding> findings_of(App app);

inline Edit client_edit(const App& app, std::initializer_list<std::string> keys, Edit::Shape shape,
                        std::vector<std::string> values, Edit::Force force = Edit::Force::applied) {
  Edit edit{{"clients", app.id}, shape, std::move(values), force};
  edit.path.insert(edit.path.end(), keys);
  return edit;
}

// Naming a file that is not there would make a config that fails `check`.
inline Edit secret_file_edit(const App& app) {
  Edit edit = client_edit(app, {"secret_file"}, Edit::Shape::value, {app.secret_file_name()},
                          app.has_secret_file ? Edit::Force::applied : Edit::Force::suggested);
  edit.reason = "The file with its client secret, which the settings below need.";
  return edit;
}

}  // namespace bridge
