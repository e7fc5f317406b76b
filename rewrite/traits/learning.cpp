#include "rewrite/traits/learning.hpp"

#include <boost/container_hash/hash.hpp>

#include "rewrite/exchange/ambiguity.hpp"
#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/own_parameters.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/traits/names.hpp"

namespace bridge {
namespace {

using enum TraitKind;

struct ReplyKinds {
  TraitKind algorithm, issuer, lifetime, claim, field;
};
constexpr ReplyKinds old_kinds{old_algorithm, old_issuer, old_lifetime, old_claim, old_field};
constexpr ReplyKinds new_kinds{new_algorithm, new_issuer, new_lifetime, new_claim, new_field};

bool could_be_code(std::string_view password) {
  return std::ranges::all_of(trim(password), is_digit);
}

std::uint16_t short_hash(std::string_view user) {
  return static_cast<std::uint16_t>(std::hash<std::string_view>()(user));
}

class Learner {
 public:
  Learner(const Call& call, const Answer& answer)
      : call_(call),
        answer_(answer),
        is_old_(answer.action == Action::forwarded),
        kinds_(is_old_ ? old_kinds : new_kinds) {}

  Lesson learn() && {
    lesson_.user = short_hash(call_.subject.user);
    if (call_.route == Route::start) {
      if (is_unambiguous(call_, "connection")) add(code_connection, parameter_value("connection"));
      return std::move(lesson_);
    }
    add(endpoint, call_.endpoint->name);
    if (call_.request.headers.count("origin") > 0) add(usage, "browser");
    if (const DeadEnd* dead_end = dead_end_of(call_)) {
      add(no_successor, dead_end->name);
    } else {
      learn_exchange(Json::parse(answer_.reply.body).value_or(Json()));
    }
    return std::move(lesson_);
  }

 private:
  [[nodiscard]] std::string_view parameter_value(std::string_view name) const {
    return call_.parameters.peek(name);
  }

  void add(TraitKind kind, std::string_view name) {
    if (may_be_kept(kind, name)) lesson_.traits.push_back({kind, std::string(name)});
  }

  // A mangled request can put a value where a name belongs.
  void add_callers_word(TraitKind kind, std::string_view word) {
    constexpr auto private_parameters = std::to_array<std::string_view>(
        {"username", "password", "otp", "client_secret", "refresh_token"});
    constexpr std::size_t most_words = 64;
    if (lesson_.traits.size() > most_words) return;
    const bool is_private = std::ranges::any_of(private_parameters, [&](auto name) {
      return equals_any_case(parameter_value(name), word);
    });
    if (!is_private) add(kind, word);
  }

  void learn_exchange(const Json& reply) {
    if (call_.endpoint->reply == Holds::profile) {
      lesson_.user = short_hash(reply["user_id"].string());
      learn_names(kinds_.field, reply);
      return;
    }
    const auto token = IdToken::parse(reply["id_token"].string());
    add(usage, has_credential_parameter(call_.parameters) ? "own_credential" : "no_credential");
    if (call_.subject.purpose == Purpose::login) learn_login(reply, token);
    if (call_.endpoint->reply == Holds::renewal) learn_refresh();
    learn_own_words();
    if (token) learn_token(*token);
  }

  void learn_connection(const std::optional<IdToken>& token) {
    const std::string_view field = call_.parameters.has("connection") ? "connection" : "realm";
    if (is_old_ && !is_unambiguous(call_, field)) return;
    const auto name = parameter_value(field);
    const auto subject = token ? token->claims()["sub"].string() : "";
    add(connection, name);
    if (!could_be_code(parameter_value("password"))) {
      if (!is_old_ || is_unambiguous(call_, "password")) add(password_connection, name);
    } else if (call_.endpoint->login == Login::code || subject.starts_with("email|") ||
               subject.starts_with("sms|")) {
      add(code_connection, name);
    }
  }

  void learn_login(const Json& reply, const std::optional<IdToken>& token) {
    learn_connection(token);
    if (call_.parameters.has("mfa_code")) add(usage, "mfa");
    if (!reply["refresh_token"].string().empty())
      add(usage, is_old_ ? "old_refresh_token" : "new_refresh_token");
    if (const auto mapped = map_scope(parameter_value("scope"), nullptr); mapped.names_claims) {
      for (const auto claims : claim_scopes) {
        if (!lists_scope(mapped.scope, claims)) add(withheld_scope, claims);
      }
    }
    if (call_.client != nullptr && !call_.client->add_secret_for.empty() &&
        !has_credential_parameter(call_.parameters))
      add(result,
          call_.caller.is_in(call_.client->add_secret_for) ? "caller_listed" : "caller_not_listed");
    if (call_.notes.fell_back) add(result, answer_.reason);
    if (!is_old_) {
      add(result, "rewritten_login");
      add(result, call_.notes.unrequested_scopes ? "unrequested_scopes" : "requested_scopes");
    }
    lesson_.access_token = reply["access_token"].string();
  }

  void learn_refresh() {
    if (is_old_) add(usage, "old_refresh_token");
    if (call_.notes.fell_back) add(result, concat({"refresh:", answer_.reason}));
    if (!is_old_) {
      add(result, "rewritten_refresh");
      add(result, call_.notes.refresh_token_rotated ? "rotated" : "not_rotated");
    }
  }

  void learn_own_words() {
    for_each_own_parameter(call_, [this](const Json::Member& own) {
      add_callers_word(parameter, base_name(own.name));
    });
    for (auto words = trim(parameter_value("scope")); !words.empty();) {
      const auto word = take_scope_word(words);
      if (word != "passthrough" && word != "passwordless") add_callers_word(scope, word);
    }
  }

  void learn_token(const IdToken& token) {
    const Json& claims = token.claims();
    lesson_.user = short_hash(claims["sub"].string());
    lesson_.is_rewritten_login = !is_old_ && call_.subject.purpose == Purpose::login;
    add(kinds_.algorithm, token.algorithm());
    add(kinds_.issuer, claims["iss"].string());
    if (const auto lifetime = token.lifetime()) {
      add(kinds_.lifetime,
          std::to_string(std::chrono::round<std::chrono::minutes>(*lifetime).count() * 60));
    }
    if (is_old_ && token.algorithm() == "HS256" && call_.client != nullptr &&
        call_.client->secret) {
      const auto encoding = token.signing_encoding(*call_.client->secret);
      add(secret_encoding, encoding ? name_of(*encoding) : "neither");
    }
    learn_names(kinds_.claim, claims);
  }

  void learn_names(TraitKind kind, const Json& record) {
    constexpr std::size_t most_traits = 512;
    for (const auto& member : record.members()) {
      if (lesson_.traits.size() > most_traits || !is_worth_tracking(member.name)) continue;
      add(kind, member.name);
      if (is_old_ && !may_be_kept(kind, member.name)) add(usage, "unkept_names");
    }
  }

  const Call& call_;
  const Answer& answer_;
  bool is_old_;
  const ReplyKinds& kinds_;
  Lesson lesson_;
};

}  // namespace

bool teaches(const Call& call, const Answer& answer) {
  if (!answer.reply.ok() || call.subject.client_id.empty()) return false;
  if (call.route == Route::start)
    return call.request.method == "POST" && is_unambiguous(call, "client_id");
  if (call.route != Route::legacy) return false;
  if (call.notes.client_accepted) return true;
  // These get no JSON tokens back. JSONP is answered 200 even when it is refused.
  const DeadEnd* const dead_end = dead_end_of(call);
  const bool worked =
      dead_end == &unlinking || dead_end == &code_check ||
      (dead_end == &jsonp && answer.reply.body.find("_token\"") != std::string::npos);
  return worked && is_unambiguous(call, call.subject.named_by);
}

std::size_t kind_of_call(const Call& call, const Answer& answer) {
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
  boost::hash_combine(hash, call.route == Route::legacy ? dead_end_of(call) : nullptr);
  // A reload is a new policy, and may well change what comes back.
  boost::hash_combine(hash, &call.policy);
  const std::array marks{answer.action == Action::forwarded, call.notes.fell_back,
                         call.notes.refresh_token_rotated, call.notes.unrequested_scopes,
                         !call.request.headers["origin"].empty()};
  for (const bool mark : marks) hash = (hash * 3) + (mark ? 1 : 0);
  return hash;
}

Lesson lesson_of(const Call& call, const Answer& answer) { return Learner(call, answer).learn(); }

bool is_worth_tracking(std::string_view claim) {
  return !is_protocol_claim(claim) || claim == "nonce" || claim == "scope";
}

}  // namespace bridge
