#include "tests/simulation/app_life.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numbers>
#include <set>

#include "proxy/migration/clients/health/client_health.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/phases.hpp"

namespace bridge::simulation {
namespace {

constexpr unsigned minutes_a_day = 24 * 60;
constexpr std::array<std::string_view, 3> connections{"email", "sms", "staff"};

// SplitMix64's step. It gives each user lasting traits without a table of users.
std::uint64_t scramble(std::uint64_t value) {
  value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27U)) * 0x94d049bb133111eb;
  return value ^ (value >> 31U);
}

double fraction_of(std::uint64_t bits) { return static_cast<double>(bits >> 11U) * 0x1p-53; }

struct Failure {
  Ending ending = Ending::failed;
  std::string_view reason;
  Outcome outcome;
};

// What the real flow makes of a grant that gets a status and words at random.
Failure random_failure(std::mt19937_64& random) {
  constexpr std::array statuses{200U, 400U, 401U, 403U, 409U, 429U, 500U, 502U, 503U};
  constexpr std::array errors{"invalid_grant", "access_denied", "unauthorized",   "mfa_required",
                              "server_error",  "novel",         "invalid_request"};
  constexpr std::array words{"", "Wrong email or verification code.", "user is blocked", "No."};
  const auto any = [&](const auto& list) { return list.at(random() % list.size()); };
  const Policy policy;
  const Request request{
      "POST", "/oauth/ro?client_id=a&connection=email&username=u&password=1", {}, ""};
  Call call{policy, request, Time()};
  read_whole_request(call);
  decide(call);
  const unsigned status = any(statuses);
  const auto* const error = any(errors);
  TenantResult refusal = Reply{status, {}, error_body(error, any(words))};
  call.decision.old_endpoints = false;
  const auto answer = std::get<Answer>(std::get<Ask>(first_step(call)).then(call, refusal));
  Attempt attempt;
  note_ending(attempt, call, {answer.reply.status, answer.action, answer.outcome, answer.reason},
              {});
  return {attempt.ending, attempt.reason, attempt.outcome};
}

constexpr Failure wrong_code{Ending::failed, "wrong_credentials", Outcome::wrong_credentials};

void end_with(Attempt& attempt, const Failure& failure) {
  attempt.ending = failure.ending;
  attempt.reason = failure.reason;
  attempt.outcome = failure.outcome;
}

// Something that goes on for some minutes, and hits whoever it meets.
struct Episode {
  unsigned minutes_left = 0;
  double strength = 0;
  std::uint64_t addresses = 1;
};

struct Replica {
  HealthMemory memory;
  ClientHealth health{};
};

class App {
 public:
  App(const Life& life, unsigned replicas)
      : life_(life), random_(life.seed), users_(static_cast<std::uint64_t>(life.logins_a_day * 5)) {
    for (unsigned i = 0; i < replicas; ++i) replicas_.push_back({HealthMemory(random_())});
  }

  OrdinaryDays live(unsigned days) {
    denied_share_ = between(0, 0.05);
    for (unsigned minute = 0; minute < days * minutes_a_day; ++minute) {
      if (minute % 240 == 0) mistyped_share_ = between(0.1, 0.3);
      pass_episodes();
      // Nights are nearly silent.
      const double daylight = 1 + (0.95 * std::sin(minute * 2 * std::numbers::pi / minutes_a_day));
      const double logins = life_.logins_a_day * daylight / minutes_a_day;
      std::array<unsigned, 4> left{count_about(logins), count_about(logins / 2),
                                   calls_of(lone_bot_), calls_of(botnet_)};
      for (unsigned all = left[0] + left[1] + left[2] + left[3]; all > 0; --all) {
        std::size_t who = 0;
        for (auto pick = random_() % all; pick >= left.at(who); ++who) pick -= left.at(who);
        --left.at(who);
        if (who < 2) {
          call(someone(who == 0 ? AttemptKind::login : any_other_kind()));
        } else {
          call_as(who == 2 ? lone_bot_ : botnet_);
        }
      }
      now_ += std::chrono::minutes(1);
    }
    days_.rollbacks = static_cast<unsigned>(replicas_.front().health.status(now_).rollbacks);
    return days_;
  }

  unsigned suffer(const Harm& harm) {
    users_ = std::max<std::uint64_t>(users_, 100'000);
    // Only a failure of most renewals can be told from right denials: they have no other side.
    const auto kind =
        harm.hits_small_connection || harm.from_the_start
            ? AttemptKind::login
            : static_cast<AttemptKind>(random_() % (harm.share == 1 && harm.tries == 1 ? 3 : 2));
    std::string_view hit =
        random_() % 2 == 0 || kind == AttemptKind::renewal ? "" : connections.at(random_() % 2);
    if (harm.hits_small_connection) hit = connections.back();
    Failure failure = random_failure(random_);
    if (kind == AttemptKind::code_request) failure.ending = Ending::failed;
    if (harm.from_the_start) failure = {Ending::refused, "denied_by_script", Outcome::denied};

    const Duration pause(static_cast<Duration::rep>(86'400'000 / life_.logins_a_day));
    const std::size_t good_calls = harm.from_the_start ? 0 : 3000 * replicas_.size();
    for (std::size_t i = 0; i < good_calls; ++i, now_ += pause) call(someone(kind));
    std::set<std::uint64_t> harmed;
    for (int i = 0; i < 200'000 && !all_have_rolled_back(); ++i, now_ += pause) {
      const Attempt attempt = someone(kind);
      const bool is_hit = (hit.empty() || attempt.connection == hit) &&
                          fraction_of(scramble(~attempt.person)) < harm.share;
      bool was_harmed = false;
      Fate fate = Fate::harmed;
      for (unsigned tries = 0; tries < harm.tries && fate != Fate::served; ++tries) {
        fate = call(attempt, is_hit ? &failure : nullptr);
        was_harmed |= fate == Fate::harmed;
      }
      if (was_harmed && fate != Fate::served) harmed.insert(attempt.person);
    }
    return static_cast<unsigned>(harmed.size());
  }

 private:
  enum class Fate : std::uint8_t { served, failed_anyway, harmed };

  double between(double low, double high) { return low + ((high - low) * fraction_of(random_())); }
  bool happens(double chance) { return fraction_of(random_()) < chance; }
  unsigned count_about(double mean) { return std::poisson_distribution<unsigned>(mean)(random_); }
  unsigned calls_of(const Episode& bot) {
    return bot.minutes_left > 0 ? count_about(bot.strength) : 0;
  }
  AttemptKind any_other_kind() {
    return happens(0.5) ? AttemptKind::code_request : AttemptKind::renewal;
  }

  [[nodiscard]] bool all_have_rolled_back() const {
    return std::ranges::all_of(
        replicas_, [&](const Replica& its) { return its.health.status(now_).rollbacks > 0; });
  }

  void pass_episodes() {
    const auto pass = [&](Episode& episode, double a_day, double weakest, double strongest) {
      if (episode.minutes_left > 0) --episode.minutes_left;
      if (!happens(a_day / minutes_a_day)) return false;
      episode.minutes_left = static_cast<unsigned>(between(1, 60));
      episode.strength = weakest * std::pow(strongest / weakest, between(0, 1));
      return true;
    };
    pass(outage_, 1, 0.3, 1);
    pass(script_outage_, 0.1, 1, 1);
    pass(lone_bot_, 1, 1, 100);
    if (pass(botnet_, 1, 1, 100))
      botnet_.addresses = static_cast<std::uint64_t>(std::pow(10, between(1, 5)));
  }

  static Attempt attempt_by(AttemptKind kind, std::uint64_t user, std::uint64_t address) {
    const double place = fraction_of(scramble(user + 1));
    const std::size_t connection = (place < 0.7 ? 0U : 1U) + (place < 0.95 ? 0U : 1U);
    if (kind == AttemptKind::renewal) return {kind, "", false, user, address};
    return {kind, connections.at(connection), connection < 2, user, address};
  }

  // Some people come far more often than others, and a fifth share an office's address.
  Attempt someone(AttemptKind kind) {
    const double rank = between(0, 1) * between(0, 1);
    const auto user = scramble((life_.seed << 32U) +
                               static_cast<std::uint64_t>(rank * static_cast<double>(users_)));
    const auto trait = scramble(user);
    return attempt_by(kind, user, trait % 5 == 0 ? trait % 50 : trait);
  }

  // As the proxy does before a call.
  Replica& send(Attempt& attempt) {
    Replica& replica = replicas_.at(random_() % replicas_.size());
    attempt.may_roll_back = attempt.person % 100 < life_.percent;
    const Steering steering = replica.health.steer(attempt, now_, replica.memory);
    attempt.check_group = steering.check_group;
    attempt.side =
        attempt.may_roll_back && !steering.forwards ? Treatment::rewritten : Treatment::forwarded;
    return replica;
  }

  bool meets_outage() { return outage_.minutes_left > 0 && happens(outage_.strength); }

  // What befalls the call on either side.
  std::optional<Failure> ordinary_failure(Attempt& attempt) {
    const auto trait = scramble(attempt.person);
    const bool is_login = attempt.kind == AttemptKind::login;
    if (meets_outage()) return Failure{Ending::failed, "upstream_error", Outcome::upstream_error};
    if (attempt.kind == AttemptKind::renewal && attempt.side == Treatment::forwarded) {
      // The old endpoint does not know the token, so the grant is tried after all.
      attempt.side = Treatment::rewritten;
      if (meets_outage()) return Failure{Ending::failed, "upstream_error", Outcome::upstream_error};
    }
    if (attempt.kind != AttemptKind::renewal &&
        happens(mistyped_share_ * (0.5 + fraction_of(scramble(trait)))))
      return wrong_code;
    if (is_login && script_outage_.minutes_left > 0)
      return Failure{Ending::refused, "scripts_failed", Outcome::upstream_error};
    if (attempt.kind != AttemptKind::code_request && fraction_of(trait) < denied_share_)
      return Failure{Ending::refused, "denied_by_script", Outcome::denied};
    return std::nullopt;
  }

  Fate call(Attempt attempt, const Failure* if_rewritten = nullptr) {
    Replica& replica = send(attempt);
    ++days_.calls;
    days_.forwarded += attempt.may_roll_back && attempt.side == Treatment::forwarded ? 1U : 0U;
    auto failure = ordinary_failure(attempt);
    Fate fate = failure ? Fate::failed_anyway : Fate::served;
    if (!failure && if_rewritten != nullptr && attempt.side == Treatment::rewritten) {
      failure = *if_rewritten;
      fate = Fate::harmed;
    }
    if (failure) end_with(attempt, *failure);
    replica.health.note(attempt, now_, replica.memory);
    return fate;
  }

  void call_as(const Episode& bot) {
    const std::uint64_t name = random_();
    const auto address = scramble((random_() % bot.addresses) + (&bot == &botnet_ ? 2 : 1));
    Attempt attempt = attempt_by(AttemptKind::login, name, address);
    if (name % 5 == 0) {
      attempt.connection = "made-up";
      attempt.connection_is_configured = false;
    }
    Replica& replica = send(attempt);
    end_with(attempt, wrong_code);
    replica.health.note(attempt, now_, replica.memory);
  }

  Life life_;
  std::mt19937_64 random_;
  std::deque<Replica> replicas_;
  Time now_{std::chrono::days(20000)};
  std::uint64_t users_;
  OrdinaryDays days_;
  double denied_share_ = 0;
  double mistyped_share_ = 0.1;
  Episode outage_, script_outage_, lone_bot_, botnet_;
};

}  // namespace

OrdinaryDays live_ordinary_days(const Life& life, unsigned days) { return App(life, 1).live(days); }

unsigned people_harmed(const Life& life, const Harm& harm) {
  return App(life, harm.replicas).suffer(harm);
}

}  // namespace bridge::simulation
