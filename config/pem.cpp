#include "config/pem.hpp"

#include <openssl/err.h>
#include <openssl/pem.h>

#include <ctime>

namespace bridge {
namespace {

std::unique_ptr<BIO, decltype(&BIO_free)> reader_of(std::string_view text) {
  return {BIO_new_mem_buf(text.empty() ? "" : text.data(), static_cast<int>(text.size())),
          BIO_free};
}

// Without this, OpenSSL asks the terminal for a passphrase.
int no_passphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

}  // namespace

std::vector<Certificate> parse_certificates(std::string_view pem) {
  const auto reader = reader_of(pem);
  std::vector<Certificate> certificates;
  while (X509* certificate = PEM_read_bio_X509(reader.get(), nullptr, no_passphrase, nullptr)) {
    certificates.emplace_back(certificate, X509_free);
  }
  if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) certificates.clear();
  ERR_clear_error();
  return certificates;
}

PrivateKey parse_private_key(const Secret& pem) {
  const auto reader = reader_of(pem.reveal());
  PrivateKey key(PEM_read_bio_PrivateKey(reader.get(), nullptr, no_passphrase, nullptr),
                 EVP_PKEY_free);
  ERR_clear_error();
  return key;
}

bool belong_together(const Certificate& certificate, const PrivateKey& key) {
  const bool match = X509_check_private_key(certificate.get(), key.get()) == 1;
  ERR_clear_error();
  return match;
}

Time expiry_of(const X509* certificate) {
  std::tm fields{};
  ASN1_TIME_to_tm(X509_get0_notAfter(certificate), &fields);
  return Time(std::chrono::seconds(timegm(&fields)));
}

}  // namespace bridge
