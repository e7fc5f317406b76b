// Turns text as people save and send it into UTF-8, and makes it safe to show.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace bridge {

bool is_utf8(std::string_view text);
std::string latin1_to_utf8(std::string_view text);

// In lower case, in any script. Text that is not UTF-8 has only its ASCII letters changed.
std::string fold_case(std::string_view text);

// Drops the invisible marks that come along when text is copied, and makes spaces and dashes ASCII.
// The text must be UTF-8.
std::string without_typography(std::string_view text);

// Replaces broken sequences and whatever could steer a terminal, and cuts long text short.
std::string printable(std::string_view text, std::size_t max_characters = 200);

// Decodes UTF-8 or UTF-16 that arrives in pieces, with or without a byte order mark.
class TextDecoder {
 public:
  // The first piece must hold at least the first three bytes, if the text has that many.
  void append(std::string_view bytes, std::string& utf8);

 private:
  enum class Encoding : std::uint8_t { undetected, utf8, utf16_little, utf16_big };

  void detect(std::string_view& bytes);

  Encoding encoding_ = Encoding::undetected;
  std::string unfinished_;
};

std::string decode_text(std::string_view bytes);

// Whether `decode_text` would return the bytes as they are.
bool is_unmarked_utf8(std::string_view bytes);

}  // namespace bridge
