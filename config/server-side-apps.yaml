# yaml-language-server: $schema=oidc-bridge.schema.json
# App servers resolve the tenant's name to the proxy, and trust its certificate for that name.
# The proxy's own machine must still resolve the name to Auth0.

upstream:
  url: https://example.eu.auth0.com

server:
  listen: 0.0.0.0:443
  tls: { certificate_file: tls.crt, key_file: tls.key }

# These servers send each user's address in auth0-forwarded-for. Without that header, the
# throttle counts all of a server's users as one.
callers:
  trusted_backends: [10.1.0.0/16]

clients:
  aBcD1234:
    name: Billing portal
    # Old SDKs send no secret, and the OTP grant needs one.
    secret_file: billing.secret
    add_secret_for: [10.1.0.0/16]
    # Its API still verifies HS256 with the client secret.
    legacy_id_token: { secret_encoding: base64url }
