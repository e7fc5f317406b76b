# yaml-language-server: $schema=oidc-bridge.schema.json
# The end of a migration: reject legacy calls in two brownouts, then for a growing share of users,
# and from the sunset on for everyone. To see what a call would get at a given time, run:
#   oidc-bridge explain --config THIS_FILE --at 2027-05-03T09:30Z ...

upstream:
  url: https://example.eu.auth0.com

legacy:
  mode: rewrite
  endpoints: { oauth_access_token: reject, unlink: reject } # nobody calls these any more
  brownouts:
    - { from: 2027-05-03T09:00:00Z, until: 2027-05-03T10:00:00Z }
    - { from: 2027-05-17T09:00:00Z, until: 2027-05-17T17:00:00Z }
  reject_percent: 5
  sunset: 2027-06-01
  docs_url: https://example.com/upgrade
  rejection:
    description: This version of the app can no longer sign in. Please update it.

clients:
  mNoP3456:
    name: Shop kiosks
    exempt_until: 2027-09-01 # they are updated by hand, over the summer
