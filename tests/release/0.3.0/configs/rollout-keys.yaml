# Every key that 0.3.0 added, each set to something other than its default.
upstream:
  url: https://example.eu.auth0.com
legacy:
  mode: observe
  rollout:
    - name: staff
      users_file: staff.txt
      mode: rewrite
      old_endpoints: false
    - name: oldest
      sdk: Auth0.swift
      below: 1.10.0
      mode: reject
      description: Please update to version 6.
    - name: kiosks
      clients: [kiosk]
      endpoints: [oauth_ro]
      user_agent: Kiosk/
      from: 2026-12-01
      until: 2027-02-01
      mode: rewrite
    - percent: 50
      mode: rewrite
log:
  user_ids: true
