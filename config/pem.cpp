// OpenSSL's own PEM reader silently skips what is indented, or joined without a line break.
#include "config/pem.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pkcs7.h>
#include <openssl/x509v3.h>

#include <ctime>

#include "rewrite/syntax/base64.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

using PemError = tl::unexpected<std::string>;

struct Block {
  std::string label;
  // Nothing if the block has no end, or is not base64.
  std::optional<std::string> der;
};

// Also drops line breaks written as `\n`, as they are once a file has been through JSON.
std::string without_comments_and_breaks(std::string_view text) {
  std::string kept;
  while (!text.empty()) {
    auto line = trim(take_until(text, '\n'));
    if (line.starts_with('#')) continue;
    while (!line.empty()) {
      kept += take_until(line, '\\');
      if (line.starts_with('n') || line.starts_with('r')) line.remove_prefix(1);
    }
  }
  return kept;
}

std::vector<Block> blocks_of(std::string_view saved) {
  constexpr std::string_view begin = "-----BEGIN ";
  constexpr std::string_view dashes = "-----";
  const std::string text = without_comments_and_breaks(saved);
  std::vector<Block> blocks;
  for (auto at = text.find(begin); at != std::string::npos; at = text.find(begin, at)) {
    at += begin.size();
    const auto label_end = std::min(text.find(dashes, at), text.size());
    const auto start = std::min(label_end + dashes.size(), text.size());
    const auto end = std::min(text.find(dashes, start), text.size());
    std::string body = text.substr(start, end - start);
    std::erase_if(body, is_space);
    const bool ended = std::string_view(text).substr(end).starts_with("-----END ");
    blocks.push_back({text.substr(at, label_end - at), ended ? base64_decode(body) : std::nullopt});
  }
  return blocks;
}

template <class Decode>
auto* decode_der(std::string_view der, Decode decode) {
  const auto* bytes = reinterpret_cast<const unsigned char*>(der.data());
  auto* const decoded = decode(nullptr, &bytes, static_cast<long>(der.size()));
  ERR_clear_error();
  return decoded;
}

bool add_certificates(std::string_view der, std::vector<Certificate>& certificates) {
  if (X509* const one = decode_der(der, d2i_X509)) {
    certificates.emplace_back(one, X509_free);
    return true;
  }
  const std::unique_ptr<PKCS7, decltype(&PKCS7_free)> bundle(decode_der(der, d2i_PKCS7),
                                                             PKCS7_free);
  if (!bundle || !PKCS7_type_is_signed(bundle.get()) || bundle->d.sign == nullptr) return false;
  while (X509* const one = sk_X509_shift(bundle->d.sign->cert))
    certificates.emplace_back(one, X509_free);
  return true;
}

// A "TRUSTED CERTIFICATE" carries OpenSSL's marks of trust or distrust, which must be kept.
bool add_block(const Block& block, std::vector<Certificate>& certificates) {
  if (!block.der) return false;
  if (!block.label.starts_with("TRUSTED")) return add_certificates(*block.der, certificates);
  X509* const marked = decode_der(*block.der, d2i_X509_AUX);
  if (marked != nullptr) certificates.emplace_back(marked, X509_free);
  return marked != nullptr;
}

// Never quotes the file, which may hold a secret.
std::string what_it_holds(const std::vector<Block>& blocks) {
  if (blocks.empty()) return "it has no -----BEGIN line, and is not DER";
  const std::string& label = blocks.front().label;
  if (label.ends_with("PRIVATE KEY")) return "it holds only a private key";
  if (label.ends_with("PUBLIC KEY")) return "it holds only a public key";
  if (label.ends_with("REQUEST")) return "it holds only a request for a certificate";
  if (label.ends_with("CERTIFICATE")) return "it holds only certificates";
  return "it holds PEM of another kind";
}

}  // namespace

tl::expected<std::vector<Certificate>, std::string> read_certificates(std::string_view saved) {
  std::vector<Certificate> certificates;
  const auto blocks = blocks_of(saved);
  if (blocks.empty()) add_certificates(saved, certificates);
  for (const Block& block : blocks) {
    if (!block.label.ends_with("CERTIFICATE") && block.label != "PKCS7") continue;
    if (add_block(block, certificates)) continue;
    return PemError(fmt::format("certificate {} is cut short or damaged", certificates.size() + 1));
  }
  if (certificates.empty()) return PemError(what_it_holds(blocks));
  return certificates;
}

std::vector<Certificate> parse_certificates(std::string_view saved) {
  return read_certificates(saved).value_or(std::vector<Certificate>());
}

tl::expected<PrivateKey, std::string> parse_private_key(const Secret& saved) {
  const auto blocks = blocks_of(saved.reveal());
  const auto found = std::ranges::find_if(
      blocks, [](const Block& block) { return block.label.ends_with("PRIVATE KEY"); });
  const auto der = found != blocks.end() ? found->der.value_or("") : std::string(saved.reveal());
  if (EVP_PKEY* const key = decode_der(der, d2i_AutoPrivateKey))
    return PrivateKey(key, EVP_PKEY_free);
  if (found == blocks.end()) return PemError(what_it_holds(blocks));
  const bool encrypted = saved.reveal().find("ENCRYPTED") != std::string_view::npos;
  return PemError(encrypted ? "this one needs a passphrase" : "this one is cut short or damaged");
}

std::vector<Certificate> chain_for(const PrivateKey& key, std::vector<Certificate> certificates) {
  std::vector<Certificate> chain;
  const auto take = [&](const auto& wanted) {
    const auto found = std::ranges::find_if(certificates, wanted);
    if (found == certificates.end()) return false;
    chain.push_back(*found);
    std::erase_if(certificates, [&](const Certificate& its) {
      return X509_cmp(its.get(), chain.back().get()) == 0;
    });
    return true;
  };
  if (key && take([&](const Certificate& its) {
        return X509_check_private_key(its.get(), key.get()) == 1;
      })) {
    while (take([&](const Certificate& its) {
      return X509_check_issued(its.get(), chain.back().get()) == X509_V_OK;
    })) {
    }
    chain.insert(chain.end(), certificates.begin(), certificates.end());
  }
  ERR_clear_error();
  return chain;
}

Time expiry_of(const X509* certificate) {
  std::tm fields{};
  ASN1_TIME_to_tm(X509_get0_notAfter(certificate), &fields);
  return Time(std::chrono::seconds(timegm(&fields)));
}

}  // namespace bridge
