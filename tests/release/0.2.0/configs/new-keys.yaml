# Every key that 0.2.0 added, each set to something other than its default.
server:
  health_path: /up
upstream:
  url: https://example.eu.auth0.com
  proxy: http://127.0.0.1:3128
  proxy_credentials_file: egress
throttle:
  starts_per_recipient: 5/h
  ipv6_prefix: 56
legacy:
  userinfo: true
clients:
  app:
    pass_parameters: [plan]
    not_needed: [locale, device]
    old_claims: [roles, plan]
    old_fields: [nickname]
limits:
  header_count: 50
  value_count: 8
  pool_warm_for: 1m
