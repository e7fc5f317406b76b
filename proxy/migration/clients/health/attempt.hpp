// What one call says about whether rewriting works.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "rewrite/model/call.hpp"
#include "rewrite/model/call_result.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

NAMED_ENUM(AttemptKind, code_request, login, renewal)
NAMED_ENUM(Treatment, forwarded, rewritten)

// A call has `succeeded` if its caller got what it asked for. Any other was `refused` if it took a
// right credential to get that far, and has `failed` if anyone could have brought that about.
NAMED_ENUM(Ending, succeeded, refused, failed)

inline constexpr std::array treatments{Treatment::forwarded, Treatment::rewritten};
inline constexpr std::array endings{Ending::succeeded, Ending::refused, Ending::failed};

struct Attempt {
  AttemptKind kind = AttemptKind::login;
  // Of a login or a code request, as the caller spelt it.
  std::string_view connection{};
  bool connection_is_configured = false;
  // Hashes. The app's own servers speak for many people, and have no address here.
  std::uint64_t person = 0;
  std::optional<std::uint64_t> address{};
  bool may_roll_back = false;

  // The rest is known once the call has ended.
  CheckGroup check_group = CheckGroup::none;
  Treatment side = Treatment::rewritten;
  Ending ending = Ending::succeeded;
  // One of the program's own words.
  std::string_view reason{};
  // It ended in a way that has nothing to do with the rewrite.
  bool says_nothing = false;
  // A renewal that the grant failed after the old endpoint, whose refusal the app then got.
  bool is_second_try = false;
  // Two steps of logging in with MFA: the call was asked for a code, or it brought one.
  bool asked_for_mfa = false;
  bool answered_mfa = false;
  // A login that got a refresh token.
  bool starts_session = false;
  Outcome outcome = Outcome::success;
};

// Nothing for a call that no rewrite could change.
std::optional<Attempt> attempt_of(const Call& call);

// The tokens in a reply that was a success.
struct Issued {
  bool id_token = false;
  bool refresh_token = false;
};

void note_ending(Attempt& attempt, const Call& call, const CallResult& result,
                 const Issued& issued);

}  // namespace bridge
