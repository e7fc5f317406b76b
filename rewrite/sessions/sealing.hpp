// The cryptography of kept sessions: HKDF-SHA256 and AES-256-GCM. Stored rows depend on every
// detail.
#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "rewrite/model/secret.hpp"

namespace bridge {

// These throw std::runtime_error only if OpenSSL itself is broken.

// 32 bytes. No other purpose or list of parts gives related ones.
std::string derive_bytes(std::string_view purpose, std::initializer_list<std::string_view> parts);

// A random nonce, the ciphertext and the tag. It opens only with the same key and context.
std::string seal(const Secret& key, std::string_view context, std::string_view plain);
std::optional<std::string> unseal(const Secret& key, std::string_view context,
                                  std::string_view sealed);

// In a time that does not tell how much of it is right.
bool matches_secret(std::string_view given, const Secret& secret);

}  // namespace bridge
