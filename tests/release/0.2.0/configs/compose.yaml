upstream:
  url: https://example.eu.auth0.com # your tenant
server:
  listen: "[::]:8080" # IPv4 and IPv6
  # Time for Prometheus to see the last calls before a restart.
  drain_delay: 10s
  drain_timeout: 25s
admin:
  listen: "[::]:9464"
callers:
  # A balancer on the host arrives from this network's gateway, not from 127.0.0.1.
  trusted_proxies: []
legacy:
  mode: observe
