#include "rewrite/exchange/recipients.hpp"

#include "rewrite/exchange/ambiguity.hpp"
#include "rewrite/syntax/username.hpp"

namespace bridge {
namespace {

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

// What was sent under the field's exact name, or else under its other spellings.
std::vector<std::string_view> texts_of(const Call& call, std::string_view field, bool exact) {
  std::vector<std::string_view> texts;
  for (const auto& [name, value] : call.parameters.all()) {
    if (may_be_read_as(name, field) && (name == field) == exact) add_texts(value, texts);
  }
  return texts;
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
  // A connection with another name may be of either kind.
  const auto connection =
      is_unambiguous(call, "connection") ? call.parameters.peek("connection") : std::string_view();
  for (const std::string_view field : {"email", "phone_number"}) {
    if (connection == (field == "email" ? "sms" : "email")) continue;
    const auto plain = field == "email" ? plain_mailbox : plain_phone;
    // The exact name is tracked separately, so that other spellings of it cannot crowd it out.
    for (const bool exact : {true, false}) {
      const auto texts = texts_of(call, field, exact);
      // Of repeated values, a parser takes the first or the last.
      if (texts.empty()) continue;
      add(plain(texts.front()));
      add(plain(texts.back()));
    }
  }
  return recipients;
}

std::vector<std::string> recipients_named_in(const Reply& reply) {
  const Json body = Json::parse(reply.body).value_or(Json());
  std::vector<std::string> recipients;
  for (const auto& [name, value] : body.members()) {
    if (value.text().empty()) continue;
    if (name == "email") recipients.push_back(plain_mailbox(value.text()));
    if (name == "phone_number") recipients.push_back(plain_phone(value.text()));
  }
  return recipients;
}

}  // namespace bridge
