upstream:
  url: https://example.eu.auth0.com # your tenant
server:
  listen: "[::]:8080" # IPv4 and IPv6
  workers: 1
  # Time for every node and ingress to learn that the pod is leaving.
  drain_delay: 10s
  drain_timeout: 25s
admin:
  listen: "[::]:9464"
callers:
  trusted_proxies: [] # your ingress controller's addresses
limits:
  connections: 4000 # if all are busy, they still fit the pod's memory limit
legacy:
  mode: observe
# Each key of the Secret "oidc-bridge" is a file in /run/secrets/oidc-bridge/.
clients: {}
