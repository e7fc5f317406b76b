# yaml-language-server: $schema=../../../config/oidc-bridge.schema.json
upstream:
  url: https://example.eu.auth0.com # your tenant
server:
  listen: "[::]:8080" # IPv4 and IPv6
  # A stopping proxy keeps serving for this long, so that Prometheus scrapes it once more.
  drain_delay: 35s
  drain_timeout: 25s
admin:
  listen: "[::]:9464"
callers:
  # A balancer on the host arrives from this network's gateway, not from 127.0.0.1.
  trusted_proxies: []
legacy:
  mode: observe
