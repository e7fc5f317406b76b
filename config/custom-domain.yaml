# yaml-language-server: $schema=oidc-bridge.schema.json
# The proxy is the tenant's custom domain, with self-managed certificates (Enterprise plan).
# Only this set-up lets the tenant see each mobile or browser user's own address.

upstream:
  url: https://example-cd-abc123.edge.tenants.eu.auth0.com # the domain's origin name
  custom_domain:
    api_key_file: cname-api-key
    # A custom domain does not serve /tokeninfo or /delegation.
    tenant_url: https://example.eu.auth0.com

server:
  listen: 0.0.0.0:443
  tls: { certificate_file: tls.crt, key_file: tls.key }
  # A TCP balancer passes on the user's address.
  proxy_protocol: true
  drain_delay: 10s

callers:
  trusted_proxies: [10.0.0.0/24]

clients:
  eFgH5678:
    name: iOS app
    # Its profile screen needs a name and a picture, which now come from the ID token.
    add_scopes: [profile, email]
  iJkL9012:
    name: Loyalty app
    link_login:
      redirect_uris: [https://app.example.com/callback, "myapp://magic"]
