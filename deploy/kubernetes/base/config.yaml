# yaml-language-server: $schema=../../../config/oidc-bridge.schema.json
upstream:
  url: https://example.eu.auth0.com # your tenant
server:
  listen: "[::]:8080" # IPv4 and IPv6
  workers: 1
  # A stopping pod keeps serving for this long, so that Prometheus scrapes it once more.
  drain_delay: 35s
  drain_timeout: 25s
admin:
  listen: "[::]:9464"
  people: clients # `versions` also counts people for each app version, with more series
callers:
  trusted_proxies: [] # your ingress controller's addresses
limits:
  connections: 4000 # this many busy connections fit in the pod's memory limit
legacy:
  mode: observe
# Each key of the Secret "oidc-bridge" is a file beside this one, and in /run/secrets/oidc-bridge/.
clients: {}
