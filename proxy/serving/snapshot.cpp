#include "proxy/serving/snapshot.hpp"

namespace bridge {
namespace {

bool has_same_tenant(const UpstreamSettings& a, const UpstreamSettings& b) {
  return a.url == b.url && a.tenant_url == b.tenant_url && a.ca_certificates == b.ca_certificates &&
         a.proxy == b.proxy;
}

}  // namespace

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
