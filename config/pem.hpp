// Reads certificates and keys from PEM text.
#pragma once

#include <openssl/types.h>

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "rewrite/model/secret.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

using Certificate = std::shared_ptr<X509>;
using PrivateKey = std::shared_ptr<EVP_PKEY>;

// Empty if there is none, or if one is broken, as in a file caught half written.
std::vector<Certificate> parse_certificates(std::string_view pem);

// Null if there is none, or if it needs a passphrase.
PrivateKey parse_private_key(const Secret& pem);

bool belong_together(const Certificate& certificate, const PrivateKey& key);
Time expiry_of(const X509* certificate);

}  // namespace bridge
