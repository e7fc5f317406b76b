// Cuts a stream of JSON into objects of bounded size, whether they stand one a line, in lists, or
// in a wrapper that is too large to hold.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace bridge {

class RecordSplitter {
 public:
  static constexpr std::size_t max_object_size = std::size_t{512} * 1024;

  // Each is given the line on which the object, or the fault, starts. An object `stands_alone`
  // unless it is in a wrapper. Its handler gives the number of records that it found there.
  using ObjectHandler =
      std::function<std::size_t(std::uint64_t line, std::string_view text, bool stands_alone)>;
  using ErrorHandler = std::function<void(std::uint64_t line, std::string_view why)>;

  RecordSplitter(ObjectHandler on_object, ErrorHandler on_error)
      : on_object_(std::move(on_object)), on_error_(std::move(on_error)) {}

  void feed(std::string_view text);
  void finish();

 private:
  // A list, or a large object, whose content is being read piece by piece.
  struct Container {
    char closer = 0;
    std::uint64_t line = 0;
    std::size_t records_before = 0;
    // Of a list in a wrapper: it has an item that holds no record.
    bool has_other = false;
  };

  void between_objects(char c);
  void within_prefix(char c);
  void within_container(char c);
  void open(char closer);
  void close();
  // Returns how much of the text belongs to the object.
  std::size_t within_object(std::string_view text);
  // Returns whether the character is part of a string.
  bool follow_string(char c);
  void hand_over();
  void open_as_wrapper();
  void abandon(std::string_view why);
  void forget_object();

  ObjectHandler on_object_;
  ErrorHandler on_error_;
  std::string object_;
  // What stands before an object on its line, if that starts as a time does.
  std::string prefix_;
  std::vector<Container> containers_;
  std::size_t wrappers_ = 0;
  std::size_t records_ = 0;
  std::uint64_t line_ = 1;
  std::uint64_t object_line_ = 1;
  std::size_t depth_ = 0;
  std::ptrdiff_t open_lists_ = 0;
  bool in_string_ = false;
  bool escaped_ = false;
  bool at_line_start_ = false;
  bool skipping_line_ = false;
};

}  // namespace bridge
