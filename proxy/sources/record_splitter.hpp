// Cuts a stream of JSON into its records, whether they stand one a line or in arrays.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace bridge {

class RecordSplitter {
 public:
  static constexpr std::size_t max_record_size = std::size_t{512} * 1024;

  // Each is given the line on which the record, or the fault, starts.
  using Handler = std::function<void(std::uint64_t line, std::string_view text)>;

  RecordSplitter(Handler on_record, Handler on_fault)
      : on_record_(std::move(on_record)), on_fault_(std::move(on_fault)) {}

  void feed(std::string_view text);
  void finish();

 private:
  void between_records(char c);
  // Returns how much of the text belongs to the record.
  std::size_t within_record(std::string_view text);
  void abandon(std::string_view why);

  Handler on_record_;
  Handler on_fault_;
  std::string record_;
  std::uint64_t line_ = 1;
  std::uint64_t record_line_ = 1;
  std::size_t depth_ = 0;
  bool in_array_ = false;
  bool in_string_ = false;
  bool escaped_ = false;
  bool at_line_start_ = false;
  bool skipping_line_ = false;
};

}  // namespace bridge
