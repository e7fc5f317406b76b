#include "proxy/serving/proxy_protocol.hpp"

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

using Status = ProxyHeader::Status;

constexpr std::string_view text_signature = "PROXY ";
constexpr std::string_view binary_signature{"\r\n\r\n\0\r\nQUIT\n", 12};

bool may_start_with(std::string_view input, std::string_view signature) {
  return signature.starts_with(input.substr(0, signature.size()));
}

std::optional<Address> take_address(std::string_view& line, bool v6) {
  const auto text = take_until(line, ' ');
  const bool bare = is_word(text, v6 ? ":." : ".") && (std::ranges::count(text, ':') >= 2) == v6;
  return bare ? Address::parse(text) : std::nullopt;
}

ProxyHeader parse_text(std::string_view input) {
  constexpr std::size_t longest = 107;
  const auto end = input.substr(0, longest).find("\r\n");
  if (end == std::string_view::npos) {
    return {input.size() < longest ? Status::incomplete : Status::invalid};
  }
  auto line = input.substr(text_signature.size(), end - text_signature.size());
  const auto family = take_until(line, ' ');
  if (family == "UNKNOWN") return {Status::complete, end + 2};
  if (family != "TCP4" && family != "TCP6") return {Status::invalid};

  const auto source = take_address(line, family == "TCP6");
  const auto destination = take_address(line, family == "TCP6");
  const auto source_port = parse_number<std::uint16_t>(take_until(line, ' '));
  if (!source || !destination || !source_port || !parse_number<std::uint16_t>(line)) {
    return {Status::invalid};
  }
  return {Status::complete, end + 2, source};
}

ProxyHeader parse_binary(std::string_view input) {
  constexpr std::size_t fixed_size = 16;
  if (input.size() < fixed_size) return {};
  const std::span bytes(reinterpret_cast<const std::uint8_t*>(input.data()), input.size());
  const bool local = bytes[12] == 0x20;
  const unsigned family = bytes[13] / 16U;
  if (!local && (bytes[12] != 0x21 || family > 3 || bytes[13] % 16U > 2)) return {Status::invalid};

  const std::size_t size = fixed_size + (bytes[14] * std::size_t{256}) + bytes[15];
  if (input.size() < size) return {};
  if (local || (family != 1 && family != 2)) return {Status::complete, size};
  const std::size_t address_size = family == 1 ? 4 : 16;
  if (size < fixed_size + (2 * address_size) + 4) return {Status::invalid};
  return {Status::complete, size, Address::from_bytes(bytes.subspan(fixed_size, address_size))};
}

}  // namespace

ProxyHeader parse_proxy_header(std::string_view input) {
  if (may_start_with(input, binary_signature)) return parse_binary(input);
  if (may_start_with(input, text_signature)) return parse_text(input);
  return {Status::invalid};
}

}  // namespace bridge
