#include "rewrite/syntax/unicode.hpp"

#include <algorithm>
#include <boost/locale/utf.hpp>
#include <iterator>
#include <locale>
#include <stdexcept>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

namespace utf = boost::locale::utf;
using Utf8 = utf::utf_traits<char>;
using Utf16 = utf::utf_traits<char16_t>;

constexpr utf::code_point replacement = 0xFFFD;
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
constexpr std::string_view little_endian_mark = "\xFF\xFE";
constexpr std::string_view big_endian_mark = "\xFE\xFF";

bool is_broken(utf::code_point point) { return point == utf::illegal || point == utf::incomplete; }

bool steers_display(utf::code_point point) {
  const bool control = point < 0x20 || (point >= 0x7F && point < 0xA0);
  const bool direction =
      (point >= 0x2028 && point <= 0x202E) || (point >= 0x2066 && point <= 0x2069);
  return control || direction;
}

std::locale unicode_locale() {
  try {
    return std::locale("C.UTF-8");
  } catch (const std::runtime_error&) {
    return std::locale::classic();
  }
}

template <class Change>
std::string with_each_changed(std::string_view utf8, Change change) {
  std::string result;
  for (const auto* next = utf8.begin(); next != utf8.end();) {
    if (const auto point = change(Utf8::decode_valid(next)); point != 0)
      Utf8::encode(point, std::back_inserter(result));
  }
  return result;
}

}  // namespace

bool is_utf8(std::string_view text) {
  const auto* next =
      std::ranges::find_if(text, [](char c) { return static_cast<unsigned char>(c) >= 0x80; });
  while (next != text.end()) {
    if (is_broken(Utf8::decode(next, text.end()))) return false;
  }
  return true;
}

std::string latin1_to_utf8(std::string_view text) {
  std::string result;
  for (const char c : text) Utf8::encode(static_cast<unsigned char>(c), std::back_inserter(result));
  return result;
}

std::string fold_case(std::string_view text) {
  const bool is_ascii =
      std::ranges::all_of(text, [](char c) { return static_cast<unsigned char>(c) < 0x80; });
  if (is_ascii || !is_utf8(text)) return lower(text);
  static const std::locale locale = unicode_locale();
  return with_each_changed(text, [](utf::code_point point) {
    const wchar_t capital = std::toupper(static_cast<wchar_t>(point), locale);
    return static_cast<utf::code_point>(std::tolower(capital, locale));
  });
}

std::string without_typography(std::string_view text) {
  return with_each_changed(text, [](utf::code_point point) -> utf::code_point {
    const auto within = [&](utf::code_point first, utf::code_point last) {
      return point >= first && point <= last;
    };
    if (point == 0xFEFF || point == 0xAD || within(0x200B, 0x200F) || within(0x202A, 0x202E) ||
        within(0x2060, 0x2069))
      return 0;
    if (point == 0xA0 || point == 0x202F || point == 0x3000 || within(0x2000, 0x200A)) return ' ';
    if (within(0x2018, 0x2019)) return '\'';
    if (within(0x201C, 0x201E)) return '"';
    return point == 0x2212 || within(0x2010, 0x2015) ? '-' : point;
  });
}

std::string printable(std::string_view text, std::size_t max_characters) {
  std::string result;
  const auto* next = text.begin();
  for (std::size_t count = 0; next != text.end(); ++count) {
    if (count == max_characters) return result + "...";
    const auto point = Utf8::decode(next, text.end());
    const bool unsafe = is_broken(point) || steers_display(point);
    Utf8::encode(unsafe ? replacement : point, std::back_inserter(result));
  }
  return result;
}

void TextDecoder::detect(std::string_view& bytes) {
  encoding_ = Encoding::utf8;
  if (is_unmarked_utf8(bytes)) return;
  if (bytes.starts_with(utf8_mark)) {
    bytes.remove_prefix(utf8_mark.size());
    return;
  }
  const bool big = bytes.starts_with(big_endian_mark) || bytes[0] == '\0';
  encoding_ = big ? Encoding::utf16_big : Encoding::utf16_little;
  if (bytes.starts_with(big ? big_endian_mark : little_endian_mark)) bytes.remove_prefix(2);
}

void TextDecoder::append(std::string_view bytes, std::string& utf8) {
  if (encoding_ == Encoding::undetected) detect(bytes);
  if (encoding_ == Encoding::utf8) {
    utf8 += bytes;
    return;
  }
  unfinished_ += bytes;
  const std::size_t high = encoding_ == Encoding::utf16_big ? 0 : 1;
  std::u16string units(unfinished_.size() / 2, u'\0');
  for (std::size_t i = 0; i < units.size(); ++i) {
    units[i] = static_cast<char16_t>(static_cast<unsigned char>(unfinished_[(2 * i) + high]) << 8U |
                                     static_cast<unsigned char>(unfinished_[(2 * i) + 1 - high]));
  }
  // Half a surrogate pair waits for the next piece.
  if (!units.empty() && Utf16::is_first_surrogate(units.back())) units.pop_back();
  unfinished_.erase(0, units.size() * 2);
  for (auto next = units.cbegin(); next != units.cend();) {
    const auto point = Utf16::decode(next, units.cend());
    Utf8::encode(is_broken(point) ? replacement : point, std::back_inserter(utf8));
  }
}

std::string decode_text(std::string_view bytes) {
  std::string text;
  TextDecoder().append(bytes, text);
  return text;
}

bool is_unmarked_utf8(std::string_view bytes) {
  // Every format we read starts with ASCII, which in UTF-16 has one zero byte.
  const bool unmarked_utf16 = bytes.size() >= 2 && (bytes[0] == '\0') != (bytes[1] == '\0');
  return !unmarked_utf16 && !bytes.starts_with(utf8_mark) &&
         !bytes.starts_with(little_endian_mark) && !bytes.starts_with(big_endian_mark);
}

}  // namespace bridge
