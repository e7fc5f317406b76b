#include "proxy/cli/probe.hpp"

#include <random>

#include "proxy/upstream/fetch.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

constexpr std::string_view ok = "ok     ";
constexpr std::string_view failed = "FAILED ";
constexpr std::string_view unknown = "unknown";

struct Finding {
  std::string_view mark;
  std::string text;
};

// A login for a user who cannot exist (RFC 2606): the tenant checks the client first.
Request probe_grant(const Policy& policy, const std::string& id, const Client& client) {
  const auto& connections = policy.legacy.passwordless_connections;
  Request request = own_request(policy, "POST", token_path).request;
  request.headers.add("Content-Type", form_type);
  const auto add = [&](std::string_view name, std::string_view value) {
    append_form_field(request.body, name, value);
  };
  add("grant_type", otp_grant);
  add("client_id", id);
  if (client.secret) add("client_secret", client.secret->reveal());
  add("realm", connections.empty() || is_one_of("email", connections) ? "email" : connections[0]);
  add("username",
      concat({"probe-", std::to_string(std::random_device()()), "@oidc-bridge.invalid"}));
  add("otp", "000000");
  return request;
}

Finding interpret(const TenantError& error, const Client& client) {
  if (error.outcome() == Outcome::wrong_credentials) {
    return {ok, concat({"the passwordless OTP grant is enabled, and ",
                        client.secret ? "the secret was not refused" : "no secret is needed"})};
  }
  if (error.meaning == Meaning::secret_refused) {
    return {failed,
            concat({client.secret ? "the secret was refused, or the id is unknown"
                                  : "the tenant wants a secret, or the id is unknown",
                    "; whether the grant is enabled cannot be learnt until that is mended"})};
  }
  if (error.outcome() == Outcome::misconfigured) {
    return {failed,
            concat({"the passwordless OTP grant is not enabled",
                    client.secret ? "; whether the secret is accepted cannot be learnt yet" : ""})};
  }
  return {error.status >= 500 ? failed : unknown,
          concat({"the grant and the secret cannot be learnt from the tenant's ",
                  std::to_string(error.status), " ", printable(error.error)})};
}

class Probe {
 public:
  Probe(const Snapshot& snapshot, std::ostream& out) : snapshot_(snapshot), out_(out) {}

  bool run() {
    if (snapshot_.tenant_url) connect(Destination::tenant_url);
    if (!connect(Destination::url)) {
      say("discovery and clients", {unknown, "cannot be learnt without a connection"});
      return false;
    }
    discover();
    for (const auto& [id, client] : policy().clients) try_grant(id, client);
    say("other settings",
        {unknown,
         "the password-realm, MFA and refresh grants, and Trust Token Endpoint IP Header, "
         "cannot be learnt without a real login"});
    return passed_;
  }

 private:
  [[nodiscard]] const Policy& policy() const { return snapshot_.settings.policy; }

  void say(std::string_view subject, const Finding& finding) {
    out_ << finding.mark << ' ' << printable(concat({subject, ": ", finding.text}), 1000) << '\n';
    passed_ &= finding.mark != failed;
  }

  bool connect(Destination destination) {
    const Target target = snapshot_.target(destination);
    const auto subject = target.origin->url.origin();
    const auto connection =
        client_.loop.run(client_.pool.connect(target, steady_now() + target.timeout, Reuse::never));
    if (!connection) {
      say(subject,
          {failed, concat({describe(connection.error().fault), ": ", connection.error().detail})});
      return false;
    }
    const TlsSession* const tls = (*connection)->stream.tls();
    const auto expiry = tls != nullptr ? tls->peer_expiry() : std::nullopt;
    say(subject, {ok, expiry ? "TLS verified, certificate valid until " + format_time(*expiry)
                             : "connected, without TLS"});
    return true;
  }

  void discover() {
    const Target target = snapshot_.target(Destination::url);
    const auto tenant = client_.loop.run(fetch_tenant_keys(client_.pool, target, policy()));
    if (!tenant) {
      say("discovery", {failed, tenant.error()});
      return;
    }
    say("discovery", {ok, "signing keys: " + std::to_string(tenant->keys.size())});
    say("issuer", {ok, tenant->issuer + " (SDKs that check iss must have this as their domain)"});
  }

  void try_grant(const std::string& id, const Client& client) {
    const Target target = snapshot_.target(Destination::url);
    const Request request = probe_grant(policy(), id, client);
    const auto reply = client_.loop.run(fetch(client_.pool, target, request));
    say(concat({"client ", id, client.name.empty() ? "" : " (" + client.name + ")"}),
        reply ? interpret(TenantError::of(*reply), client) : Finding{failed, reply.error()});
  }

  const Snapshot& snapshot_;
  std::ostream& out_;
  CommandClient client_;
  bool passed_ = true;
};

}  // namespace

bool probe_tenant(const Snapshot& snapshot, std::ostream& out) {
  return Probe(snapshot, out).run();
}

}  // namespace bridge
