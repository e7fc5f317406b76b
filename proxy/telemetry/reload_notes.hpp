// What the last reload left for the operator to do. The reloader writes it, and the page reads it.
#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "rewrite/syntax/time.hpp"

namespace bridge {

class ReloadNotes {
 public:
  struct Notes {
    // Of the settings in force. Nothing if they are those that the process started with.
    std::optional<Time> reloaded_at;
    std::vector<std::string> keys_that_need_restart;
    // Why the files on disk are not in force.
    std::vector<std::string> errors;
  };

  void loaded(Time now, std::vector<std::string> keys_that_need_restart) {
    const std::scoped_lock lock(mutex_);
    notes_ = {now, std::move(keys_that_need_restart), {}};
  }

  void failed(std::vector<std::string> errors) {
    const std::scoped_lock lock(mutex_);
    notes_.errors = std::move(errors);
  }

  [[nodiscard]] Notes read() const {
    const std::scoped_lock lock(mutex_);
    return notes_;
  }

 private:
  mutable std::mutex mutex_;
  Notes notes_;
};

}  // namespace bridge
