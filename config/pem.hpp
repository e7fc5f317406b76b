// Reads certificates and keys from files as people assemble them.
#pragma once

#include <openssl/types.h>

#include <memory>
#include <string>
#include <string_view>
#include <tl/expected.hpp>
#include <vector>

#include "rewrite/model/secret.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

using Certificate = std::shared_ptr<X509>;
using PrivateKey = std::shared_ptr<EVP_PKEY>;

// From PEM, DER or PKCS #7. One broken certificate, as in a file caught half written, fails all.
tl::expected<std::vector<Certificate>, std::string> read_certificates(std::string_view saved);
// The same, but empty after an error.
std::vector<Certificate> parse_certificates(std::string_view saved);

// From PEM or DER.
tl::expected<PrivateKey, std::string> parse_private_key(const Secret& saved);

// The key's own certificate, then each one's issuer, then the rest. Empty if none is the key's.
std::vector<Certificate> chain_for(const PrivateKey& key, std::vector<Certificate> certificates);

Time expiry_of(const X509* certificate);

}  // namespace bridge
