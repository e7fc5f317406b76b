#include "tests/simulation/app_life.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <set>

#include "proxy/migration/clients/health/client_watch.hpp"

namespace bridge::simulation {
namespace {

constexpr unsigned minutes_a_day = 24 * 60;

// SplitMix64's step. It gives each user lasting traits without a table of users.
std::uint64_t scramble(std::uint64_t value) {
  value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27U)) * 0x94d049bb133111eb;
  return value ^ (value >> 31U);
}

double fraction_of(std::uint64_t bits) { return static_cast<double>(bits >> 11U) * 0x1p-53; }

// Something that goes on for some minutes, and hits whoever it meets.
struct Episode {
  unsigned minutes_left = 0;
  double strength = 0;
  std::uint64_t addresses = 1;
};

class App {
 public:
  explicit App(const Life& life)
      : life_(life),
        random_(life.seed),
        watch_(life.seed),
        users_(static_cast<std::uint64_t>(life.logins_a_day * 5)),
        denied_share_(between(0, 0.05)),
        mistyped_share_(between(0.1, 0.3)) {}

  OrdinaryDays live(unsigned days) {
    for (unsigned minute = 0; minute < days * minutes_a_day; ++minute) {
      if (minute % 240 == 0) mistyped_share_ = between(0.1, 0.3);
      pass_episodes();
      // Nights are nearly silent.
      const double daylight = 1 + (0.95 * std::sin(minute * 2 * std::numbers::pi / minutes_a_day));
      std::array<unsigned, 3> left{count_about(life_.logins_a_day * daylight / minutes_a_day),
                                   calls_of(lone_bot_), calls_of(botnet_)};
      for (unsigned all = left[0] + left[1] + left[2]; all > 0; --all) {
        const auto pick = random_() % all;
        const std::size_t who = (pick >= left[0] ? 1U : 0U) + (pick >= left[0] + left[1] ? 1U : 0U);
        --left.at(who);
        note(who == 0 ? persons_login() : bots_login(who == 1 ? lone_bot_ : botnet_));
      }
      now_ += std::chrono::minutes(1);
    }
    return {logins_, static_cast<unsigned>(watch_.health().retreats)};
  }

  Damage suffer(Harm harm) {
    const Duration pause(static_cast<Duration::rep>(86'400'000 / life_.logins_a_day));
    for (int i = 0; i < 300; ++i, now_ += pause) note(persons_login());
    Damage damage;
    std::set<std::uint64_t> harmed;
    for (; !watch_.health().is_retreating(now_) && damage.rewritten_logins < 10000; now_ += pause) {
      WatchedLogin login = persons_login();
      const bool rewritten = login.treatment == Treatment::rewritten;
      damage.rewritten_logins += rewritten ? 1 : 0;
      if (rewritten && login.ending == Ending::succeeded &&
          (harm == Harm::all_are_denied || happens(0.5))) {
        fail(login, harm == Harm::half_fail_as_wrong_codes ? Ending::failed : Ending::refused);
        harmed.insert(login.user);
      }
      note(login);
    }
    damage.people_harmed = static_cast<unsigned>(harmed.size());
    return damage;
  }

 private:
  double between(double low, double high) { return low + ((high - low) * fraction_of(random_())); }
  bool happens(double chance) { return fraction_of(random_()) < chance; }
  unsigned count_about(double mean) { return std::poisson_distribution<unsigned>(mean)(random_); }
  unsigned calls_of(const Episode& bot) {
    return bot.minutes_left > 0 ? count_about(bot.strength) : 0;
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
    // With few logins forwarded or none, this cannot be told from a fault of the rewrite.
    pass(script_outage_, life_.percent <= 50 ? 0.1 : 0, 1, 1);
    pass(lone_bot_, 1, 1, 100);
    if (pass(botnet_, 1, 1, 100))
      botnet_.addresses = static_cast<std::uint64_t>(std::pow(10, between(1, 5)));
  }

  [[nodiscard]] WatchedLogin login_by(std::uint64_t user, std::uint64_t address) const {
    const bool rewritten = user % 100 < life_.percent && !watch_.health().is_retreating(now_);
    return {.treatment = rewritten ? Treatment::rewritten : Treatment::forwarded,
            .user = user,
            .address = address,
            .may_retreat = rewritten};
  }

  static void fail(WatchedLogin& login, Ending ending) {
    login.ending = ending;
    login.reason = name_of(ending);
  }

  WatchedLogin persons_login() {
    // Some people log in far more often than others, and a fifth share an office's address.
    const double rank = between(0, 1) * between(0, 1);
    const auto user = scramble((life_.seed << 32U) +
                               static_cast<std::uint64_t>(rank * static_cast<double>(users_)));
    const auto trait = scramble(user);
    WatchedLogin login = login_by(user, trait % 5 == 0 ? trait % 50 : trait);
    const double clumsiness = 0.5 + fraction_of(scramble(trait));
    if ((outage_.minutes_left > 0 && happens(outage_.strength)) ||
        happens(mistyped_share_ * clumsiness)) {
      fail(login, Ending::failed);
    } else if (script_outage_.minutes_left > 0 || fraction_of(trait) < denied_share_) {
      fail(login, Ending::refused);
    }
    return login;
  }

  WatchedLogin bots_login(const Episode& bot) {
    WatchedLogin login =
        login_by(random_(), scramble((random_() % bot.addresses) + (&bot == &botnet_ ? 2 : 1)));
    fail(login, Ending::failed);
    return login;
  }

  void note(const WatchedLogin& login) {
    ++logins_;
    watch_.note(login, now_, counted_);
  }

  Life life_;
  std::mt19937_64 random_;
  ClientWatch watch_;
  CountedFailures counted_;
  Time now_{std::chrono::days(20000)};
  std::uint64_t users_;
  std::uint64_t logins_ = 0;
  double denied_share_;
  double mistyped_share_;
  Episode outage_, script_outage_, lone_bot_, botnet_;
};

}  // namespace

OrdinaryDays live_ordinary_days(const Life& life, unsigned days) { return App(life).live(days); }

Damage live_until_retreat(const Life& life, Harm harm) { return App(life).suffer(harm); }

}  // namespace bridge::simulation
