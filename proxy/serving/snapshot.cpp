#include "proxy/serving/snapshot.hpp"

#include <algorithm>

namespace bridge {
namespace {

constexpr Duration facebook_timeout = std::chrono::seconds(5);
constexpr std::size_t facebook_reply_size = std::size_t{64} * 1024;

bool has_same_tenant(const UpstreamSettings& a, const UpstreamSettings& b) {
  return a.url == b.url && a.tenant_url == b.tenant_url && a.ca_certificates == b.ca_certificates &&
         a.proxy == b.proxy;
}

// upstream.ca_file is for the tenant alone.
OriginPtr facebook_origin(const UpstreamSettings& upstream, const Snapshot* previous) {
  if (!upstream.facebook_url) return nullptr;
  const OriginPtr former = previous != nullptr ? previous->facebook : nullptr;
  const bool unchanged =
      former && former->url == *upstream.facebook_url && former->proxy == upstream.proxy;
  return unchanged ? former : make_origin(*upstream.facebook_url, "", upstream.proxy);
}

}  // namespace

Target Snapshot::target(Destination destination) const {
  const Duration timeout = settings.upstream.timeout;
  if (destination != Destination::facebook)
    return {destination == Destination::tenant_url ? tenant_url : url, settings.limits, timeout};
  return {facebook, facebook_limits, std::min(timeout, facebook_timeout),
          facebook ? std::string_view(facebook->url.path) : "", "Facebook"};
}

SnapshotPtr make_snapshot(Settings settings, const Snapshot* previous) {
  auto snapshot = std::make_shared<Snapshot>();
  const UpstreamSettings& upstream = settings.upstream;
  if (previous != nullptr && has_same_tenant(upstream, previous->settings.upstream)) {
    snapshot->url = previous->url;
    snapshot->tenant_url = previous->tenant_url;
    snapshot->keys = previous->keys;
  } else {
    snapshot->url = make_origin(upstream.url, upstream.ca_certificates, upstream.proxy);
    if (upstream.tenant_url) {
      snapshot->tenant_url =
          make_origin(*upstream.tenant_url, upstream.ca_certificates, upstream.proxy);
    }
    snapshot->keys = std::make_shared<KeyCache>();
  }
  snapshot->facebook = facebook_origin(upstream, previous);
  snapshot->facebook_limits = settings.limits;
  snapshot->facebook_limits.reply_size = facebook_reply_size;

  if (const auto& tls = settings.server.tls) {
    const bool unchanged =
        previous != nullptr && previous->settings.server.tls &&
        previous->settings.server.tls->certificate_chain == tls->certificate_chain &&
        previous->settings.server.tls->key.reveal() == tls->key.reveal();
    snapshot->server_tls = unchanged ? previous->server_tls : server_tls_context(*tls);
  }
  snapshot->settings = std::move(settings);
  return snapshot;
}

}  // namespace bridge
