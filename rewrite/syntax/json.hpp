// A JSON value. All JSON is read and written here, so RapidJSON's traps are avoided once.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <tl/expected.hpp>
#include <utility>
#include <vector>

#include "rewrite/syntax/enum_names.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

class Json {
 public:
  enum class Kind : std::uint8_t { null, boolean, number, string, array, object };
  struct Member;

  static constexpr std::size_t max_depth = 32;
  static constexpr std::size_t any_number = SIZE_MAX;

  // The error names the cause and its offset, and never quotes the text.
  // A value takes some 50 times the two bytes that can spell it, so bound what a stranger sends.
  static tl::expected<Json, std::string> parse(std::string_view text,
                                               std::size_t max_values = any_number);
  // The same, but on too many values it stops and sets `cut_short`, and gives no error.
  static tl::expected<Json, std::string> parse_start(std::string_view text, std::size_t max_values,
                                                     bool& cut_short);

  static Json object(std::initializer_list<Member> members);
  static Json array();
  // `to_json` makes each item's value, if the item is not one already.
  template <class Items = std::initializer_list<Json>, class ToJson = std::identity>
  static Json array_of(const Items& items, const ToJson& to_json = {});

  Json();
  Json(Kind kind, std::string_view text);
  Json(std::string_view text);
  Json(const std::string& text);
  Json(const char* text);
  Json(bool value);
  template <std::integral Integer>
  Json(Integer value) : Json(Kind::number, std::to_string(value)) {}
  Json(double value);
  template <NamedEnum Enum>
  Json(Enum value);
  // As `format_time` writes it.
  Json(Time time);
  // Null if there is none.
  template <class Value>
  Json(const std::optional<Value>& value);

  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] bool is_null() const { return kind_ == Kind::null; }
  [[nodiscard]] bool is_object() const { return kind_ == Kind::object; }
  [[nodiscard]] bool is_true() const { return kind_ == Kind::boolean && text_ == "true"; }

  // A string's content, or a number or boolean as it was written.
  [[nodiscard]] std::string_view text() const { return text_; }
  // Empty unless this is a string.
  [[nodiscard]] std::string_view string() const { return kind_ == Kind::string ? text() : ""; }
  [[nodiscard]] std::optional<double> number() const;

  // An object's members in order, repeats included; an array's items, with empty names.
  [[nodiscard]] const std::vector<Member>& members() const { return members_; }
  [[nodiscard]] std::vector<Member> take_members() &&;

  // Null if absent. Of repeated names the last counts, as in the tenant's JavaScript.
  const Json& operator[](std::string_view name) const;

  // `set` replaces members of that name; `append` does not look for any.
  void set(std::string_view name, Json value);
  void append(std::string_view name, Json value);
  void push(Json value);

  [[nodiscard]] std::string dump() const;

 private:
  class Builder;

  Kind kind_;
  std::string text_;
  std::vector<Member> members_;
};

struct Json::Member {
  std::string name;
  Json value;
};

// These need Member to be complete.
inline Json::Json() : kind_(Kind::null) {}
inline Json::Json(Kind kind, std::string_view text) : kind_(kind), text_(text) {}
inline Json::Json(std::string_view text) : Json(Kind::string, text) {}
inline Json::Json(const std::string& text) : Json(Kind::string, text) {}
inline Json::Json(const char* text) : Json(Kind::string, text) {}
inline Json::Json(bool value) : Json(Kind::boolean, value ? "true" : "false") {}
template <NamedEnum Enum>
Json::Json(Enum value) : Json(name_of(value)) {}
template <class Value>
Json::Json(const std::optional<Value>& value) : Json(value ? Json(*value) : Json()) {}

template <class Items, class ToJson>
Json Json::array_of(const Items& items, const ToJson& to_json) {
  Json list = array();
  for (const auto& item : items) list.push(to_json(item));
  return list;
}

// Appends `text` as a quoted JSON string.
void append_json_string(std::string& out, std::string_view text);

// One string of the outermost object, or empty. It builds nothing, and reads no further than that.
std::string outer_string(std::string_view json, std::string_view name);

}  // namespace bridge
