// Reads off one call what it shows of its app.
#pragma once

#include "proxy/migration/clients/observations/observations.hpp"
#include "proxy/migration/clients/people/person.hpp"

namespace bridge {

struct SeenReply {
  Surface surface = Surface::token;
  Side side = Side::old;
  NameSet names{};
  std::size_t bytes = 0;
  // Otherwise it is a refresh's, which may have been asked for less.
  bool tells_absence = true;
};

struct SeenForm {
  std::string algorithm;
  std::string issuer;
  std::optional<Duration> lifetime{};
  // Empty unless it is an old token, and the config has the secret.
  std::string secret_encoding{};
};

struct Sighting {
  // A person's hash. For a call that names none, that of its recipient or its address.
  PersonHash who = 0;
  bool is_person = false;
  // Equal for calls that differ only in values.
  std::size_t shape = 0;
  std::vector<Way> ways{};
  std::optional<SeenReply> reply{};
  std::optional<SeenForm> form{};
  std::vector<GrantKind> granted{};
  std::optional<std::pair<GrantKind, Refusal>> refused{};
  PersonHash refused_to = 0;
  // The reason, if the old endpoint served it after its grant was refused.
  std::string fallback{};
  // To know the app again when it calls /userinfo, which names no client.
  std::string access_token{};
};

// Only `who`, `is_person` and `shape`: cheap enough for every login. Nothing for a call that shows
// nothing, which is one that the tenant did not take from the client that it names, unless it
// refused a grant over the application's settings.
std::optional<Sighting> glance_at(const Call& call, const Answer& answer,
                                  const std::optional<Person>& person);

// Fills in the rest.
void look_closely(const Call& call, const Answer& answer, Sighting& sighting);

// Of the claims in a token or the fields in a profile, those that an app could miss.
bool is_worth_tracking(std::string_view claim);

}  // namespace bridge
