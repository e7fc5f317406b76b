# A first look: every call goes to the tenant as it came, and legacy calls are counted.
# After an edit, run: oidc-bridge check --config THIS_FILE

upstream:
  url: https://example.eu.auth0.com # your tenant

server:
  listen: 127.0.0.1:8080

# The status page and /metrics. They have no login: keep them off the public network.
admin:
  listen: 127.0.0.1:9464

# The balancer that ends TLS before the proxy, so that the tenant sees users' own addresses.
callers:
  trusted_proxies: [127.0.0.1]

legacy:
  mode: observe # then rewrite, then reject
