#include "config/value_types.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "config/diagnostics.hpp"
#include "config/discretion.hpp"
#include "config/egress_proxy.hpp"
#include "config/patterns.hpp"
#include "config/session_settings.hpp"
#include "rewrite/model/policy.hpp"
#include "rewrite/model/version.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge::types {
namespace {

using Parsed = ValueType::Parsed;
using Parser = decltype(ValueType::parse);
using pattern::any_case;
using pattern::whole;

constexpr std::string_view ipv4_pattern =
    R"(((25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9]?[0-9])\.){3}(25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9]?[0-9]))";
constexpr std::string_view ipv6_pattern = "[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*";
constexpr std::string_view time_unit_pattern = "([Mm][Ss]|[SsMmHhDdWw])";
constexpr auto time_units = std::to_array<pattern::Unit>({{"ms", 1},
                                                          {"s", 1000},
                                                          {"m", 60'000},
                                                          {"h", 3'600'000},
                                                          {"d", 86'400'000},
                                                          {"w", 604'800'000}});
constexpr auto size_units =
    std::to_array<pattern::Unit>({{"b?", 1}, {"kib", 1024}, {"mib", 1'048'576}});

Parsed refuse(std::string error) { return tl::unexpected(std::move(error)); }

template <class Number>
std::optional<Number> within(std::optional<Number> value, Number min, Number max) {
  return value && *value >= min && *value <= max ? value : std::nullopt;
}

// From a function that returns an optional.
template <class Parse>
Parser expecting(const std::string& expected, Parse parse) {
  return [=](const std::string& written) -> Parsed {
    if (const auto value = parse(written)) return std::any(*value);
    return refuse(fmt::format("must be {}, not {}", expected, quoted_if_safe(written)));
  };
}

Json matching(std::string_view form) {
  return Json::object({{"type", "string"}, {"pattern", whole(form)}});
}

// The loader does not care whether a number is quoted.
Json numeric(std::string_view type, unsigned min, unsigned max, std::string_view quoted_form) {
  return Json::object({{"type", Json::array_of({type, "string"})},
                       {"minimum", min},
                       {"maximum", max},
                       {"pattern", whole(quoted_form)}});
}

Json either(const Json& first, const Json& second) {
  return Json::object({{"anyOf", Json::array_of({first, second})}});
}

// Text that passes a test. To the loader, `12` and `true` are text like any other.
template <class Test>
ValueType text_where(std::string_view name, const Test& is_valid, const std::string& form,
                     std::string_view error) {
  std::vector<std::string> json_types{"string"};
  if (is_valid("1")) json_types.emplace_back(is_valid("1.5") ? "number" : "integer");
  if (is_valid("true")) json_types.emplace_back("boolean");
  Json schema = Json::object({{"type", Json::array_of(json_types)}, {"pattern", form}});
  if (is_valid("1") && !is_valid("-1")) schema.set("minimum", 0);
  const auto parse = [is_valid, message = std::string(error)](const std::string& written) {
    return is_valid(written) ? Parsed(std::any(written)) : refuse(message);
  };
  return {std::string(name), parse, std::move(schema)};
}

// A pattern cannot add up `1h30m`, so it checks the range only of a duration with one unit.
Json durations(const std::string& start, const std::string& in_range) {
  Json schema = matching(fmt::format(R"({0}\s*{1}(\s*[0-9]+\s*{1})*)", start, time_unit_pattern));
  schema.set("if", matching(fmt::format(R"({}\s*{})", start, time_unit_pattern)));
  schema.set("then", matching(in_range));
  return schema;
}

std::string durations_within(Duration min, Duration max) {
  return pattern::amount(time_units, static_cast<std::uint64_t>(min.count()),
                         static_cast<std::uint64_t>(max.count()));
}

std::string url_pattern(std::string_view scheme, std::string_view host = "[A-Za-z0-9._%-]+") {
  return fmt::format(R"({}://({}|\[{}\])(:({})?)?)", any_case(scheme), host, ipv6_pattern,
                     pattern::number(1, 65535));
}

std::string uri_characters(std::string_view more) {
  return fmt::format("([A-Za-z0-9._~!$&'()*+,;=:@/{}-]|%[0-9A-Fa-f]{{2}})*", more);
}

std::optional<std::uint64_t> parse_size(std::string_view text) {
  const auto digits = text.substr(0, text.find_first_not_of("0123456789"));
  const auto unit = lower(trim(text.substr(digits.size())));
  const auto count = parse_number<std::uint32_t>(digits);
  if (!count) return std::nullopt;
  if (unit.empty() || unit == "b") return *count;
  if (unit == "kib") return std::uint64_t{*count} * 1024;
  if (unit == "mib") return std::uint64_t{*count} * 1024 * 1024;
  return std::nullopt;
}

// Stricter than libpq, whose errors would quote parts of a password that it misread.
bool may_hold_password(std::string_view store) {
  if (contains_any_case(percent_decode(store), "password=")) return true;
  const auto scheme = store.find("://");
  const auto at = store.rfind('@');
  return scheme != std::string_view::npos && at != std::string_view::npos &&
         store.find(':', scheme + 1) < at;
}

// `host=db`, `sqlite:x.db` or `~/x.db` would become a file with that very name.
bool is_plain_path(std::string_view store) {
  const auto* const mark = std::ranges::find_if_not(store, is_alphanumeric);
  return store.find("://") == std::string_view::npos &&
         (mark == store.end() || (*mark != ':' && *mark != '=' && *mark != '~'));
}

}  // namespace

ValueType text(std::string_view name) {
  return text_where(name, [](std::string_view) { return true; }, R"([^ \t\r\n])", "");
}

ValueType word(std::string_view name, std::string_view punctuation, std::string_view error) {
  // A dash that comes last is not read as a range.
  std::string marks(punctuation);
  std::ranges::stable_partition(marks, [](char c) { return c != '-'; });
  return text_where(
      name, [marks](std::string_view written) { return is_word(written, marks); },
      whole(fmt::format("[A-Za-z0-9{}]+", marks)), error);
}

ValueType token(std::string_view name, std::string_view error) {
  return text_where(name, &is_visible_ascii, whole("[!-~]+"), error);
}

ValueType client_id() {
  constexpr std::size_t longest = 256;
  const auto parse = [](const std::string& id) -> Parsed {
    if (!is_visible_ascii(id) || id.size() > longest)
      return refuse("must be a client id, without spaces");
    if (id == "other" || id == "unknown")
      return refuse("is reserved: the metrics use this word for calls with no known client");
    return std::any(id);
  };
  const Json reserved = Json::object({{"enum", Json::array_of({"other", "unknown"})}});
  return {"client id", parse,
          Json::object({{"pattern", "^[!-~]+$"}, {"maxLength", longest}, {"not", reserved}})};
}

ValueType facebook_app_id() {
  return text_where(
      "digits", [](std::string_view id) { return std::ranges::all_of(id, is_digit); },
      whole("[0-9]+"), "must be the Facebook app's id, which is all digits");
}

ValueType app_name() {
  return text_where(
      "name", [](std::string_view app) { return app.find('/') == std::string_view::npos; },
      R"(^[^/]*[^/ \t\r\n][^/]*$)",
      "must be a name alone, such as Acme: the version goes in at_least and below");
}

ValueType rule_name() {
  return text_where(
      "text", [](std::string_view name) { return name == printable(name, 64); },
      whole(R"([^\x00-\x20\x7f][^\x00-\x1f\x7f]{0,63})"),
      "must be one line of at most 64 characters");
}

ValueType request_path() {
  const auto is_path = [](std::string_view path) {
    return path.starts_with('/') && is_visible_ascii(path) &&
           path.find_first_of("?#") == std::string_view::npos;
  };
  return text_where("path", is_path, whole(R"(/[!"$->@-~]*)"),
                    "must be a path like /readyz, without a query");
}

ValueType session_store() {
  ValueType type = text("file or URL");
  type.parse = [](const std::string& store) -> Parsed {
    if (may_hold_password(store))
      return refuse("must not hold a password: use PGPASSWORD, or name a file with ?passfile=");
    if (!is_postgres_url(store) && !is_plain_path(store))
      return refuse("must be the path of a SQLite file, or a URL like postgresql://host/database");
    return std::any(store);
  };
  type.schema.set("not", matching(any_case(".*(password=|://.*:.*@).*")));
  type.schema.set("if", matching("[A-Za-z0-9]*[:=~].*|.*://.*"));
  type.schema.set("then", matching("postgres(ql)?://.*"));
  return type;
}

ValueType choice(std::span<const std::string_view> names) {
  const std::vector<std::string> choices(names.begin(), names.end());
  const auto parse = [choices](const std::string& written) -> Parsed {
    if (is_one_of(lower(written), choices)) return std::any(lower(written));
    return refuse(
        fmt::format("cannot be {}; {}", quoted_if_safe(written), suggest(written, choices)));
  };
  // Editors complete from the list, and the pattern allows any letter case.
  return {"`" + join(choices, "`, `") + "`", parse,
          either(Json::object({{"enum", Json::array_of(choices)}}),
                 matching(any_case(join(choices, "|"))))};
}

ValueType boolean() {
  constexpr std::array<std::string_view, 6> names{"false", "true", "no", "yes", "off", "on"};
  const auto parse = [spelling = choice(names).parse](const std::string& written) {
    const auto name = lower(written);
    return spelling(written) ? Parsed(std::any(name == "true" || name == "yes" || name == "on"))
                             : spelling(written);
  };
  Json schema = matching(any_case("true|false|yes|no|on|off"));
  schema.set("type", Json::array_of({"boolean", "string"}));
  return {"boolean", parse, std::move(schema)};
}

ValueType integer(unsigned min, unsigned max) {
  const auto parse = [=](std::string_view written) {
    return within(parse_number<unsigned>(written), min, max);
  };
  return {fmt::format("{} to {}", min, max),
          expecting(fmt::format("a whole number from {} to {}", min, max), parse),
          numeric("integer", min, max, pattern::number(min, max))};
}

ValueType integer_or_auto(unsigned min, unsigned max) {
  const ValueType number = integer(min, max);
  const auto parse = [parse_integer = number.parse](const std::string& written) {
    return equals_any_case(written, "auto") ? Parsed(std::any(0U)) : parse_integer(written);
  };
  return {"`auto`, or " + number.name, parse,
          numeric("integer", min, max, any_case("auto|") + pattern::number(min, max))};
}

ValueType size(unsigned min, unsigned max) {
  const auto parse = [=](std::string_view written) -> std::optional<unsigned> {
    const auto bytes = within<std::uint64_t>(parse_size(written), min, max);
    return bytes ? std::optional(static_cast<unsigned>(*bytes)) : std::nullopt;
  };
  const auto range = fmt::format("{}KiB to {}KiB", min / 1024, max / 1024);
  return {range, expecting("a size from " + range, parse),
          numeric("integer", min, max, pattern::amount(size_units, min, max))};
}

ValueType percent() {
  const auto parse = [](std::string_view written) -> Parsed {
    if (written.ends_with('%')) written.remove_suffix(1);
    const auto share = within(parse_number<double>(trim(written)), 0.0, 100.0);
    return share ? Parsed(std::any(*share)) : refuse("must be a number from 0 to 100");
  };
  return {
      "0 to 100", parse,
      numeric(
          "number", 0, 100,
          R"((0*[0-9]{1,2}(\.[0-9]*)?|\.[0-9]+|0*100(\.0*)?|-[0.]+|-?[0-9.]+[Ee][-+]?[0-9]+)\s*%?)")};
}

ValueType duration(Duration min, Duration max) {
  const auto parse = [=](std::string_view written) {
    return within(parse_duration(written), min, max);
  };
  const auto range = fmt::format("{} to {}", format_duration(min), format_duration(max));
  Json schema = durations("[0-9]+", durations_within(min, max));
  // Zero needs no unit.
  if (min == Duration::zero()) schema = either(schema, numeric("integer", 0, 0, "0"));
  return {range, expecting("a duration with its unit (ms, s, m, h, d) from " + range, parse),
          std::move(schema)};
}

ValueType rate() {
  static constexpr unsigned max_count = 1'000'000;
  static constexpr Duration shortest = std::chrono::seconds(1);
  static constexpr Duration longest = std::chrono::days(30);
  const auto parse = [](std::string_view written) -> std::optional<Rate> {
    const auto count =
        within(parse_number<unsigned>(trim(take_until(written, '/'))), 1U, max_count);
    written = trim(written);
    const bool unit_alone = !written.empty() && !is_digit(written.front());
    const auto period = within(parse_duration(fmt::format("{}{}", unit_alone ? "1" : "", written)),
                               shortest, longest);
    return count && period ? std::optional(Rate{*count, *period}) : std::nullopt;
  };
  return {
      "rate", expecting("a rate like 50/h or 10/5m", parse),
      durations(pattern::number(1, max_count) + R"(\s*/\s*[0-9]*)",
                fmt::format(R"(.*/\s*([SsMmHhDdWw]|{}))", durations_within(shortest, longest)))};
}

ValueType time() {
  return {
      "time",
      expecting("a date like 2027-06-01, or a time with its zone like 2027-06-01T09:00:00Z",
                parse_time),
      matching(fmt::format(
          "[0-9]{{4}}-((0[1-9]|1[0-2])-(0[1-9]|[12][0-9])|(0[13-9]|1[0-2])-30|(0[13578]|1[02])-31)"
          R"(([Tt ]{0}(:([0-5][0-9]|60)(\.[0-9]*)?)?\s*([Zz]|[Uu][Tt][Cc]|[-+]{0}))?)",
          "([01][0-9]|2[0-3]):?[0-5][0-9]"))};
}

ValueType version() {
  Json schema = matching(fmt::format(R"([Vv]?[0-9]+(\.[0-9]+){{0,2}}(\.[0-9]*)?(-{0})?(\+{0})?)",
                                     R"([A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*)"));
  // No fraction: by the time that a validator sees 1.20, it has become 1.2.
  schema.set("type", Json::array_of({"string", "integer"}));
  schema.set("minimum", 0);
  return {"version", expecting("a version like 1.15.0", Version::parse_exactly), std::move(schema)};
}

ValueType socket_address() {
  return {"address and port",
          expecting("an IP address and a port, like 127.0.0.1:8080 or \"[::]:443\"",
                    SocketAddress::parse),
          matching(fmt::format(R"(({0}|"?{1}"?\s*|\[({1}|{2}(%[A-Za-z0-9._-]*)?)\])?:{3})",
                               any_case("localhost"), ipv4_pattern, ipv6_pattern,
                               pattern::number(0, 65535)))};
}

ValueType network() {
  return {"network", expecting("an IP address or a network like 10.1.0.0/16", Network::parse),
          matching(fmt::format("{}(/{})?|{}(/{})?", ipv4_pattern, pattern::number(0, 32),
                               ipv6_pattern, pattern::number(0, 128)))};
}

ValueType uri(Fragment fragment) {
  const bool allowed = fragment == Fragment::allowed;
  const auto parse = [=](const std::string& written) {
    return is_uri(written, fragment) ? std::optional(written) : std::nullopt;
  };
  const auto rest = uri_characters(R"(?\[\])");
  return {allowed ? "URL" : "URI",
          expecting(allowed ? "a URL" : "a URI with a scheme and no fragment", parse),
          matching("[A-Za-z][A-Za-z0-9+.-]*:" + rest + (allowed ? "(#" + rest + ")?" : ""))};
}

ValueType origin() {
  const auto parse = [](const std::string& written) -> Parsed {
    const auto url = Url::parse(written);
    if (!url) return refuse(url.error());
    return url->path.empty() ? Parsed(std::any(*url)) : refuse("must have no path");
  };
  return {"URL", parse, matching(url_pattern("https?") + "/*")};
}

ValueType secure_url() {
  const auto parse = [](const std::string& written) -> Parsed {
    const auto url = Url::parse(written);
    if (!url) return refuse(url.error());
    if (!url->tls && !url->is_loopback()) return refuse("must be https://, unless it is loopback");
    return std::any(*url);
  };
  return {"URL", parse,
          matching(fmt::format("({}|{})(/{})?", url_pattern("https"),
                               url_pattern("http", any_case("localhost") + R"(|127\.[0-9.]+)"),
                               uri_characters("")))};
}

ValueType egress_proxy() {
  const auto parse = [](const std::string& written) {
    const auto proxy = EgressProxy::parse(written);
    return proxy ? Parsed(std::any(*proxy)) : refuse(proxy.error());
  };
  return {"URL", parse, matching(url_pattern("http") + "/*")};
}

}  // namespace bridge::types
