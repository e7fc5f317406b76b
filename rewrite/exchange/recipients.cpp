#include "rewrite/exchange/recipients.hpp"

#include "rewrite/exchange/ambiguity.hpp"

namespace bridge {
namespace {

// Calling codes have three digits, but for these (ITU-T E.164).
std::size_t calling_code_size(std::string_view digits) {
  constexpr std::string_view two_digit_codes =
      "20 27 30 31 32 33 34 36 39 40 41 43 44 45 46 47 48 49 51 52 53 54 55 56 57 58 "
      "60 61 62 63 64 65 66 81 82 84 86 90 91 92 93 94 95 98";
  if (digits.starts_with('1') || digits.starts_with('7')) return 1;
  return two_digit_codes.find(digits.substr(0, 2)) != std::string_view::npos ? 2 : 3;
}

std::string plain_phone(std::string_view written) {
  std::string digits(written.substr(0, written.find_first_of("xX#;,")));
  std::erase_if(digits, [](char c) { return !is_digit(c); });
  digits.erase(0, digits.find_first_not_of('0'));
  // Carriers deliver +44 (0)7700... as they do +44 7700...
  const auto code = std::min(calling_code_size(digits), digits.size());
  digits.erase(code, digits.find_first_not_of('0', code) - code);
  return digits;
}

std::string plain_mailbox(std::string_view written) {
  if (const auto open = written.rfind('<'); open != std::string_view::npos) {
    written.remove_prefix(open + 1);
    written = take_until(written, '>');
  }
  const auto at = std::min(written.rfind('@'), written.size());
  std::string domain = lower(trim(written.substr(at)));
  while (domain.ends_with('.')) domain.pop_back();
  if (domain == "@googlemail.com") domain = "@gmail.com";
  std::string name = lower(written.substr(0, std::min(at, written.find('+'))));
  std::erase_if(name, [ignores_dots = domain == "@gmail.com"](char c) {
    return c == '"' || c == '\\' || is_space(c) || (c == '.' && ignores_dots);
  });
  return name + domain;
}

void add_texts(const Json& value, std::vector<std::string_view>& texts) {
  if (!value.text().empty()) texts.push_back(value.text());
  for (const auto& member : value.members()) add_texts(member.value, texts);
}

}  // namespace

std::vector<std::string> recipients_of(const Call& call) {
  if (call.route == Route::legacy) {
    if (call.subject.user.empty()) return {};
    return {plain_mailbox(call.subject.user)};
  }
  std::vector<std::string> recipients;
  const auto add = [&](std::string recipient) {
    if (!is_one_of(recipient, recipients)) recipients.push_back(std::move(recipient));
  };
  for (const std::string_view field : {"email", "phone_number"}) {
    const auto plain = field == "email" ? plain_mailbox : plain_phone;
    // The field's own name is kept apart, or decoys in other spellings could hide it.
    for (const bool exact : {true, false}) {
      std::vector<std::string_view> texts;
      for (const auto& [name, value] : call.parameters.all()) {
        if (may_be_read_as(name, field) && (name == field) == exact) add_texts(value, texts);
      }
      // Of repeated values, a parser takes the first or the last.
      if (texts.empty()) continue;
      add(plain(texts.front()));
      add(plain(texts.back()));
    }
  }
  return recipients;
}

}  // namespace bridge
