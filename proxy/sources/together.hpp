// Reads sources side by side, so that those which hang cost one wait and not one each.
#pragma once

#include <atomic>
#include <functional>
#include <future>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace bridge {

template <class Result>
struct Source {
  std::string name;
  std::function<Result()> read;
};

// The sentence that says why it failed, if it did.
inline std::optional<std::string> error_in_reading(const std::string& source,
                                                   const std::function<void()>& read) {
  try {
    read();
    return std::nullopt;
  } catch (const std::runtime_error& error) {
    return source + " could not be read: " + error.what();
  }
}

// What those that could be read gave, in order. `errors` gains a sentence for each of the others.
template <class Result>
std::vector<Result> read_together(const std::vector<Source<Result>>& sources,
                                  std::vector<std::string>& errors) {
  constexpr std::size_t most_at_once = 32;
  std::vector<Result> results(sources.size());
  std::vector<std::optional<std::string>> failures(sources.size());
  std::atomic<std::size_t> next = 0;
  const auto take_turns = [&] {
    for (std::size_t i = next++; i < sources.size(); i = next++)
      failures[i] = error_in_reading(sources[i].name, [&] { results[i] = sources[i].read(); });
  };
  std::vector<std::future<void>> readers(std::min(sources.size(), most_at_once));
  for (auto& reader : readers) reader = std::async(std::launch::async, take_turns);
  for (auto& reader : readers) reader.get();

  std::vector<Result> read;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (const auto& failure = failures[i]) {
      errors.push_back(*failure);
    } else {
      read.push_back(std::move(results[i]));
    }
  }
  return read;
}

}  // namespace bridge
