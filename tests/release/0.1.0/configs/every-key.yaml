# Every key of 0.1.0, each set to something other than its default.
# A test that serves puts its own tenant in place of the two on port 1.
server:
  listen: 127.0.0.1:0
  tls: { certificate_file: tls.crt, key_file: tls.key }
  workers: 3
  proxy_protocol: true
  drain_delay: 200ms
  drain_timeout: 300ms
admin:
  listen: 127.0.0.1:0
  quiet_for: 2d
  ignore: [scanner]
log:
  level: debug
  requests: all
upstream:
  url: https://localhost:1
  allow_http: true
  ca_file: ca.crt
  timeout: 4s
  custom_domain:
    api_key_file: cname-api-key
    client_ip_header: true-client-ip
    tenant_url: http://127.0.0.1:1
callers:
  trusted_proxies: [127.0.9.0/24]
  address_header: forwarded
  trusted_backends: [127.0.1.0/24, 10.1.0.0/16]
throttle:
  applies_to: all
  starts_per_address: 2/h
  failures_per_address: 3/h
legacy:
  mode: observe
  endpoints:
    oauth_ro: rewrite
    passwordless_verify: rewrite
    tokeninfo: rewrite
    delegation: rewrite
    link_authorize: rewrite
    unlink: reject
  passwordless_connections: [email, texts]
  fallback: false
  docs_url: https://example.com/upgrade
  sunset: 2099-06-01
  brownouts: [{ from: 2099-05-03T09:00:00Z, until: 2099-05-03T10:00:00+00:00 }]
  reject_percent: 30
  rejection: { status: 403, error: too_old, description: Please update the app. }
clients:
  billing:
    name: Billing portal
    mode: rewrite
    secret_file: billing.secret
    add_secret_for: [127.0.1.0/24, 10.1.0.0/16]
    add_secret_on_refresh: true
    audience: https://api.example.com
    api_scopes: ["write:bills"]
    add_scopes: [email, "read:bills"]
    legacy_id_token: { secret_encoding: base64url, issuer: https://old.example.com/ }
  reports:
    exempt_until: 2099-01-01 # from reject_percent
    secret_env: REPORTS_SECRET
    add_secret_for: [127.0.1.0/24, 10.1.0.0/16]
    audience: https://reports.example.com
    all_api_scopes: true
  kiosk:
    mode: reject
    exempt_until: 2099-09-01
  retired:
    mode: reject
  loyalty:
    exempt_until: 2099-01-01
    link_login: { redirect_uris: [https://app.example.com/callback] }
limits:
  head_size: 16KiB
  field_size: 8KiB
  body_size: 4KiB
  reply_size: 32KiB
  connections: 10
  head_timeout: 4s
  body_timeout: 4s
  idle_timeout: 6s
  connect_timeout: 8s
  pool_idle_timeout: 20s
  dns_max_age: 1m
  accepted_clients: 1
  unverified_clients: 2
  sdks_per_client: 2
