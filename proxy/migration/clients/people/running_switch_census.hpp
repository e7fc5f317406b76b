// One client's people by switch, as a process has seen them, in bounded memory.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string_view>
#include <utility>
#include <vector>

#include "proxy/migration/clients/people/switch_effect.hpp"
#include "rewrite/model/sdk.hpp"

namespace bridge {

// A census of the time since some moment, and when each of its groups last had a call.
struct SwitchReading {
  SwitchCensus census;
  std::map<SwitchCensus::Group, Time> last_seen;
};

// A sketch cannot take anyone back, but a session can get a twin, and a person belongs in one
// column only. So recent people have exact rows, which move into sketches when there are too many.
class RunningSwitchCensus {
 public:
  static constexpr std::size_t rows_in_a_process = 262144;

  // `rows_left` is what remains of the process's rows. `app` is null for a call that named nobody.
  void add(const CallEffect& call, const Sdk* app, Time now, std::size_t& rows_left);
  // What the keeper of sessions found.
  void note_session(PersonHash who, std::uint32_t session, bool has_twin, Time now,
                    std::size_t& rows_left);

  [[nodiscard]] SwitchReading since(Time from) const;

 private:
  struct Row {
    PersonHash who;
    std::uint32_t session;
    // Unix time.
    std::uint32_t second;
    // Its place in `switched_endpoints`.
    std::uint8_t endpoint;
    Effect effect;
  };
  struct Overflow {
    SlidingSketch people{SketchSize::effect};
    std::uint32_t last_second = 0;
  };
  struct CountedReason {
    SwitchCensus::Reason reason;
    // A part of the first person's hash, so that one person cannot take all the room.
    std::uint16_t opened_by = 0;
    SlidingSketch people{};
  };

  void put(const Row& row, bool keeps_effect, std::size_t& rows_left);
  void add_to_sketch(const Row& row);
  void move_to_sketches(std::vector<Row>& rows, std::size_t& rows_left);
  void count_reason(const Endpoint& endpoint, std::string_view cause, const Sdk* app,
                    PersonHash who, Time now);

  // Each is sorted by person and endpoint, and is short, since it changes under the table's lock.
  // A person's shard goes by the same bits as their register, so a register is filled in time
  // order.
  std::array<std::vector<Row>, 16> shards_;
  std::map<std::pair<std::uint8_t, Effect>, Overflow> sketches_;
  std::vector<CountedReason> reasons_;
};

}  // namespace bridge
