#include "proxy/migration/clients/observations/sighting.hpp"

#include <fmt/core.h>

#include "rewrite/exchange/ambiguity.hpp"
#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/own_parameters.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/sessions/twin_renewal.hpp"
#include "rewrite/syntax/names.hpp"
#include "rewrite/syntax/username.hpp"

namespace bridge {
namespace {

bool could_be_code(const Call& call) {
  return std::ranges::all_of(trim(call.parameters.peek("password")), is_digit);
}

// A user who first signed up without a password keeps such an id, whatever they log in with now.
bool has_passwordless_id(std::string_view user_id) {
  return user_id.starts_with("email|") || user_id.starts_with("sms|");
}

bool is_unlisted_caller(const Call& call) {
  return call.client != nullptr && !call.client->add_secret_for.empty() &&
         !call.caller.is_in(call.client->add_secret_for);
}

std::string_view connection_field(const Call& call) {
  return call.parameters.has("connection") ? "connection" : "realm";
}

std::string hour_of(Time time) {
  return std::to_string(time.time_since_epoch() / std::chrono::hours(1));
}

PersonHash recipient_of(const Call& call) {
  const auto email = call.parameters.peek("email");
  return person_hash(lower(trim(email.empty() ? call.parameters.peek("phone_number") : email)));
}

std::optional<Provider> social_provider_of(const Call& call) {
  if (!is_social_login(call)) return std::nullopt;
  return call.client->social.provider_of(call.parameters.peek("connection"));
}

GrantKind grant_of(const Call& call) {
  if (const auto provider = social_provider_of(call)) return grant_for(*provider);
  if (call.endpoint->reply == Holds::renewal) return GrantKind::refresh;
  if (call.endpoint->login == Login::code ||
      call.policy.legacy.is_passwordless(call.parameters.peek(connection_field(call))))
    return GrantKind::otp;
  return call.parameters.has("mfa_code") ? GrantKind::mfa : GrantKind::password;
}

bool tried_grant(const Call& call, const Answer& answer) {
  return call.route == Route::legacy &&
         (answer.action == Action::rewritten || call.notes.fell_back) &&
         (call.subject.purpose == Purpose::login || call.endpoint->reply == Holds::renewal);
}

bool was_accepted(const Call& call, const Answer& answer) {
  if (!answer.reply.ok()) return false;
  if (call.route == Route::start)
    return call.request.method == "POST" && is_unambiguous(call, "client_id");
  if (call.route != Route::legacy) return false;
  if (call.notes.client_accepted) return true;
  // These get no JSON tokens back. JSONP is answered 200 even when it is refused.
  const UnsupportedCall* const unsupported = unsupported_call_of(call);
  const bool worked =
      unsupported == &unlinking || unsupported == &code_check ||
      (unsupported == &jsonp && answer.reply.body.find("_token\"") != std::string::npos);
  return worked && is_unambiguous(call, call.subject.named_by);
}

// It must cover whatever decides a behaviour, or a busy proxy would undercount that behaviour.
std::size_t shape_of(const Call& call, const Answer& answer, const std::optional<Person>& person) {
  const std::hash<std::string_view> hash_of;
  std::size_t hash = hash_of(call.subject.client_id);
  for (const auto& [name, value] : call.parameters.all()) {
    const std::string_view its_name = name;
    const bool shapes_the_call = its_name == "scope" || its_name == "connection" ||
                                 its_name == "realm" || its_name == "api_type";
    hash = (hash * 31) + hash_of(shapes_the_call ? value.text() : its_name);
  }
  if (call.parameters.source() != Parameters::Source::query)
    boost::hash_combine(hash, call.request.target.size());
  boost::hash_combine(hash, call.endpoint);
  boost::hash_combine(hash, hash_of(answer.reason));
  boost::hash_combine(hash, person ? person->unsupported : nullptr);
  const std::array marks{answer.action == Action::forwarded,
                         call.notes.fell_back,
                         call.notes.refresh_token_rotated,
                         call.notes.unrequested_scopes,
                         !call.request.headers["origin"].empty(),
                         is_unlisted_caller(call),
                         person.has_value(),
                         person && person->holds_old_refresh_token,
                         person && has_passwordless_id(person->user_id) && could_be_code(call)};
  for (const bool mark : marks) hash = (hash * 3) + (mark ? 1 : 0);
  return hash;
}

class CloseLook {
 public:
  CloseLook(const Call& call, const Answer& answer, Sighting& seen)
      : call_(call), answer_(answer), seen_(seen), is_old_(answer.action == Action::forwarded) {}

  void look(const std::optional<Attempt>& attempt) {
    if (call_.route == Route::start) {
      look_at_code_request();
      return;
    }
    if (attempt && tried_grant(call_, answer_)) look_at_grant(*attempt);
    if (!was_accepted(call_, answer_)) return;
    add(Behaviour::of(*call_.endpoint));
    if (call_.request.headers.count("origin") > 0) add(Behaviour::of(Usage::browser));
    if (const UnsupportedCall* unsupported = unsupported_call_of(call_)) {
      add({BehaviourKind::no_successor, std::string(unsupported->name)});
    } else {
      look_at_exchange(Json::parse(answer_.reply.body).value_or(Json()));
    }
  }

 private:
  [[nodiscard]] std::string value_of(std::string_view name) const {
    return std::string(call_.parameters.peek(name));
  }

  void add(Behaviour behaviour) {
    if (may_be_kept(source_of(behaviour.kind), behaviour.name))
      seen_.behaviours.push_back(std::move(behaviour));
  }

  // A mangled request can put a value where a name belongs.
  void add_callers_word(BehaviourKind kind, std::string_view word) {
    constexpr auto private_parameters = std::to_array<std::string_view>(
        {"username", "password", "otp", "client_secret", "refresh_token", "access_token"});
    constexpr std::size_t most_words = 64;
    if (seen_.behaviours.size() > most_words) return;
    const bool is_private = std::ranges::any_of(private_parameters, [&](auto name) {
      return equals_any_case(call_.parameters.peek(name), word);
    });
    if (!is_private) add({kind, std::string(word)});
  }

  void look_at_grant(const Attempt& attempt) {
    // A twin is the second application's, and shows nothing of what the app's own grant would do.
    if (attempt.says_nothing || answer_.reason == renewed_by_twin) return;
    GrantOutcome outcome{grant_of(call_), attempt.person, attempt.reason};
    if (attempt.ending != Ending::refused) outcome.address = attempt.address;
    // After a fallback the answer is the old endpoint's, which does not know the grant's tokens.
    const bool is_grants_answer = !call_.notes.fell_back || call_.notes.old_endpoint_not_needed;
    outcome.is_callers_error = is_grants_answer && answer_.outcome == Outcome::wrong_credentials;

    if (outcome.error == name_of(Refusal::secret_refused) &&
        (has_credential_parameter(call_.parameters) || is_unlisted_caller(call_))) {
      outcome.error = name_of(Refusal::callers_secret_refused);
      outcome.is_callers_error = true;
    }
    seen_.outcome = outcome;
  }

  void look_at_code_request() {
    if (!is_unambiguous(call_, "connection")) return;
    add({BehaviourKind::code_connection, value_of("connection")});
    add({BehaviourKind::sent_code, value_of("connection")});
    add({BehaviourKind::code_requests, hour_of(call_.now)});
  }

  void look_at_exchange(const Json& reply) {
    if (call_.endpoint->reply == Holds::profile) {
      look_at_names(Surface::profile, reply, answer_.reply.body.size());
      return;
    }
    if (answer_.reason == renewed_by_twin) return;
    const auto compact = reply["id_token"].string();
    const auto token = IdToken::parse(compact);
    add(Behaviour::of(has_credential_parameter(call_.parameters) ? Usage::own_credential
                                                                 : Usage::no_credential));
    if (call_.subject.purpose == Purpose::login) look_at_login(reply, token);
    if (call_.endpoint->reply == Holds::renewal) look_at_refresh();
    for_each_own_parameter(call_, [this](const Json::Member& own) {
      add_callers_word(BehaviourKind::parameter, base_name(own.name));
    });
    for (auto words = trim(call_.parameters.peek("scope")); !words.empty();) {
      const auto word = take_scope_word(words);
      if (word != "passthrough" && word != "passwordless")
        add_callers_word(BehaviourKind::scope, word);
    }
    if (token) look_at_token(*token, compact.size());
  }

  void look_at_connection(const std::optional<IdToken>& token) {
    if (is_old_ && !is_unambiguous(call_, connection_field(call_))) return;
    if (const auto provider = social_provider_of(call_)) {
      add({BehaviourKind::social_login, std::string(name_of(*provider))});
      return;
    }
    const std::string name = value_of(connection_field(call_));
    add({BehaviourKind::connection, name});
    if (call_.parameters.has("mfa_code")) add({BehaviourKind::mfa_connection, name});
    if (!could_be_code(call_)) {
      if (!is_old_ || is_unambiguous(call_, "password"))
        add({BehaviourKind::password_connection, name});
    } else if (call_.endpoint->login == Login::code ||
               (token && has_passwordless_id(token->claims()["sub"].string()))) {
      add({BehaviourKind::code_connection, name});
      if (call_.endpoint->login == Login::code || call_.subject.user.starts_with('+'))
        add({BehaviourKind::sent_code, name});
    }
    if (grant_of(call_) == GrantKind::otp) add({BehaviourKind::code_logins, hour_of(call_.now)});
  }

  void look_at_login(const Json& reply, const std::optional<IdToken>& token) {
    look_at_connection(token);
    if (call_.parameters.has("mfa_code") && !is_social_login(call_)) add(Behaviour::of(Usage::mfa));
    if (!reply["refresh_token"].string().empty())
      add(Behaviour::of(is_old_ ? Usage::old_refresh_token : Usage::new_refresh_token));
    if (const auto mapped = map_scope(value_of("scope"), nullptr); mapped.names_claims) {
      for (const auto claims : claim_scopes) {
        if (!lists_scope(mapped.scope, claims))
          add({BehaviourKind::withheld_scope, std::string(claims)});
      }
    }
    if (call_.client != nullptr && !call_.client->add_secret_for.empty() &&
        !has_credential_parameter(call_.parameters)) {
      add(Behaviour::of(Flaw::caller_not_listed, is_unlisted_caller(call_)));
      seen_.secret_login = &call_;
    }
    if (call_.notes.fell_back) seen_.fallback = answer_.reason;
    if (!is_old_) add(Behaviour::of(Flaw::unrequested_scopes, call_.notes.unrequested_scopes));
    seen_.access_token = reply["access_token"].string();
  }

  void look_at_refresh() {
    if (!call_.parameters.has("api_type")) add(Behaviour::of(Usage::no_api_type));
    if (call_.notes.fell_back) seen_.fallback = fmt::format("refresh:{}", answer_.reason);
    add(is_old_ ? Behaviour::of(Usage::old_refresh_token)
                : Behaviour::of(Flaw::rotated, call_.notes.refresh_token_rotated));
  }

  void look_at_token(const IdToken& token, std::size_t bytes) {
    SeenForm& form = seen_.form.emplace(
        SeenForm{std::string(token.algorithm()), std::string(token.claims()["iss"].string())});
    if (const auto lifetime = token.lifetime())
      form.lifetime = std::chrono::round<std::chrono::minutes>(*lifetime);
    if (is_old_) add(Behaviour::old_token());
    if (is_old_ && token.algorithm() == "HS256" && call_.client != nullptr &&
        call_.client->secret) {
      const auto encoding = token.signing_encoding(*call_.client->secret);
      form.secret_encoding = encoding ? name_of(*encoding) : "neither";
      form.secret_hash = call_.client->secret->hash();
    }
    const bool is_renewal = call_.endpoint->reply == Holds::renewal;
    look_at_names(is_renewal ? Surface::renewal : Surface::token, token.claims(), bytes);
  }

  void look_at_names(Surface surface, const Json& record, std::size_t bytes) {
    constexpr std::size_t most_names = 512;
    SeenReply reply{surface,
                    is_old_ ? Side::old : Side::rewritten,
                    {},
                    bytes,
                    lower(value_of(connection_field(call_)))};
    bool left_out = false;
    for (const auto& member : record.members()) {
      if (!is_worth_tracking(member.name)) continue;
      const bool is_kept =
          reply.names.size() < most_names && may_be_kept(NameSource::claim, member.name);
      if (is_kept) reply.names.insert(member.name);
      left_out |= !is_kept;
    }
    if (left_out && is_old_) add(Behaviour::of(Usage::unkept_names));
    seen_.reply = std::move(reply);
  }

  const Call& call_;
  const Answer& answer_;
  Sighting& seen_;
  bool is_old_;
};

}  // namespace

std::optional<Sighting> glance_at(const Call& call, const Answer& answer,
                                  const std::optional<Person>& person) {
  if (call.subject.client_id.empty() || (!was_accepted(call, answer) && !tried_grant(call, answer)))
    return std::nullopt;
  PersonHash who = 0;
  if (person) {
    who = person->hash;
  } else {
    who = call.route == Route::start ? recipient_of(call)
                                     : person_hash(call.caller.end_user.to_string());
  }
  return Sighting{who, person.has_value(), shape_of(call, answer, person)};
}

void look_closely(const Call& call, const Answer& answer, const std::optional<Attempt>& attempt,
                  Sighting& sighting) {
  CloseLook(call, answer, sighting).look(attempt);
}

bool is_worth_tracking(std::string_view claim) {
  // The same for every user and application, and out of an Action's reach.
  if (claim == "global_client_id") return false;
  return !is_protocol_claim(claim) || claim == "nonce" || claim == "scope";
}

}  // namespace bridge
