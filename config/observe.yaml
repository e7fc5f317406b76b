# yaml-language-server: $schema=oidc-bridge.schema.json
# Start here. Every call goes to the tenant unchanged, and legacy calls are counted.
# After an edit, run: oidc-bridge check --config THIS_FILE

upstream:
  url: https://example.eu.auth0.com # your tenant

server:
  listen: 127.0.0.1:8080

# The status page and /metrics. They have no login: keep them off the public network.
admin:
  listen: 127.0.0.1:9464

# Your load balancer, which terminates TLS. List it so that the tenant sees each user's address.
callers:
  trusted_proxies: [127.0.0.1]

legacy:
  mode: observe # then rewrite, then reject
