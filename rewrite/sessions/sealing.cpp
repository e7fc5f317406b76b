#include "rewrite/sessions/sealing.hpp"

#include <fmt/core.h>
#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>

#include <array>
#include <memory>
#include <stdexcept>

namespace bridge {
namespace {

constexpr std::size_t key_size = 32;
constexpr std::size_t nonce_size = 12;
constexpr std::size_t tag_size = 16;

using Cipher = std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)>;
enum class Direction : std::uint8_t { decrypt = 0, encrypt = 1 };

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}
unsigned char* writable(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

void must(bool succeeded) {
  if (!succeeded) throw std::runtime_error("OpenSSL cannot do HKDF or AES-GCM");
}

Cipher start_cipher(Direction direction, const Secret& key, std::string_view nonce,
                    std::string_view context) {
  Cipher cipher(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free);
  int size = 0;
  must(cipher && key.reveal().size() == key_size &&
       EVP_CipherInit_ex(cipher.get(), EVP_aes_256_gcm(), nullptr, bytes_of(key.reveal()),
                         bytes_of(nonce), static_cast<int>(direction)) == 1 &&
       EVP_CipherUpdate(cipher.get(), nullptr, &size, bytes_of(context),
                        static_cast<int>(context.size())) == 1);
  return cipher;
}

// Nothing if the tag is wrong.
std::optional<std::string> run_cipher(const Cipher& cipher, std::string_view input) {
  std::string output(input.size(), '\0');
  int size = 0;
  must(EVP_CipherUpdate(cipher.get(), writable(output), &size, bytes_of(input),
                        static_cast<int>(input.size())) == 1);
  if (EVP_CipherFinal_ex(cipher.get(), writable(output), &size) != 1) return std::nullopt;
  return output;
}

}  // namespace

std::string derive_bytes(std::string_view purpose, std::initializer_list<std::string_view> parts) {
  std::string material;
  for (const auto part : parts) material += fmt::format("{}:{}", part.size(), part);
  std::string info = fmt::format("oidc-bridge {}", purpose);
  std::string digest = "SHA256";
  const std::array parameters{
      OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, digest.data(), 0),
      OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_KEY, material.data(), material.size()),
      OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_INFO, info.data(), info.size()),
      OSSL_PARAM_construct_end()};

  const std::unique_ptr<EVP_KDF, decltype(&EVP_KDF_free)> hkdf(
      EVP_KDF_fetch(nullptr, OSSL_KDF_NAME_HKDF, nullptr), EVP_KDF_free);
  const std::unique_ptr<EVP_KDF_CTX, decltype(&EVP_KDF_CTX_free)> context(
      EVP_KDF_CTX_new(hkdf.get()), EVP_KDF_CTX_free);
  std::string derived(key_size, '\0');
  must(context &&
       EVP_KDF_derive(context.get(), writable(derived), derived.size(), parameters.data()) == 1);
  return derived;
}

std::string seal(const Secret& key, std::string_view context, std::string_view plain) {
  std::string nonce(nonce_size, '\0');
  must(RAND_bytes(writable(nonce), nonce_size) == 1);
  const Cipher cipher = start_cipher(Direction::encrypt, key, nonce, context);
  const auto encrypted = run_cipher(cipher, plain);
  std::string tag(tag_size, '\0');
  must(encrypted &&
       EVP_CIPHER_CTX_ctrl(cipher.get(), EVP_CTRL_AEAD_GET_TAG, tag_size, tag.data()) == 1);
  return nonce + encrypted.value_or("") + tag;
}

std::optional<std::string> unseal(const Secret& key, std::string_view context,
                                  std::string_view sealed) {
  if (sealed.size() < nonce_size + tag_size) return std::nullopt;
  const Cipher cipher =
      start_cipher(Direction::decrypt, key, sealed.substr(0, nonce_size), context);
  std::string tag(sealed.substr(sealed.size() - tag_size));
  must(EVP_CIPHER_CTX_ctrl(cipher.get(), EVP_CTRL_AEAD_SET_TAG, tag_size, tag.data()) == 1);
  return run_cipher(cipher, sealed.substr(nonce_size, sealed.size() - nonce_size - tag_size));
}

bool matches_secret(std::string_view given, const Secret& secret) {
  const std::string one = derive_bytes("comparison", {given});
  const std::string other = derive_bytes("comparison", {secret.reveal()});
  return CRYPTO_memcmp(one.data(), other.data(), key_size) == 0;
}

}  // namespace bridge
