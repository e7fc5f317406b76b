// Which of a message's headers belong to one connection alone (RFC 9110, section 7.6.1).
#pragma once

#include <vector>

#include "rewrite/syntax/message.hpp"

namespace bridge {

class HopByHop {
 public:
  explicit HopByHop(const Headers& headers);

  // Framing is among them: each hop writes its own.
  [[nodiscard]] bool includes(std::string_view name) const;

 private:
  struct Name {
    std::string_view text;
    bool listed = false;
  };

  void note_listed(const Headers& headers, std::string_view list);
  [[nodiscard]] std::size_t find(std::string_view name) const;

  // Sorted, so that a long `Connection` header and many other headers do not take quadratic time.
  // Empty unless it lists more than the usual words.
  std::vector<Name> names_;
};

}  // namespace bridge
