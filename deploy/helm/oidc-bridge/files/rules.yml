# Recording rules and alerts for oidc-bridge. After a change, run: node dashboards/write_alerts.mjs
#
# A deployment is a cluster, a namespace and a job. Where a label is absent, it is simply empty.
#
# Each summary says what is wrong. Each description says what the proxy has already done, and then
# the one thing to do. An alert is critical only if users are being harmed.
#
# The proxy faces the internet, and client ids are public. So an alert on what callers do needs a
# call that the tenant accepted, or more than 50 calls that go on for more than one window.
#
# `runbook_url` points to where the Debian package installs the runbook. The chart replaces it.
groups:
  - name: oidc-bridge.recording
    rules:
      - record: job_client:oidc_bridge_legacy_last_seen_timestamp_seconds:max
        expr: max by (cluster, namespace, job, client_id) (oidc_bridge_legacy_last_seen_timestamp_seconds)
      # Anyone can name a real client, but only its users can succeed. A pre-check that the proxy
      # answers by itself proves nothing. A new series starts at 1, which `increase` cannot see.
      - record: job_client:oidc_bridge_legacy_success_timestamp_seconds:max
        expr: |
          time() * group by (cluster, namespace, job, client_id) (
            (
              increase(oidc_bridge_legacy_requests_total{outcome="success"}[5m]) > 0
              or (
                oidc_bridge_legacy_requests_total{outcome="success"}
                unless last_over_time(oidc_bridge_legacy_requests_total{outcome="success"}[1h] offset 5m)
              )
            )
            unless oidc_bridge_legacy_requests_total{endpoint="passwordless_verify", action="answered"}
          )
      # An Action's denial comes as a 500, and is no failure. Releases up to 0.3.0 do not count those.
      - record: job:oidc_bridge_upstream_failures:ratio_rate5m
        expr: |
          (
            sum by (cluster, namespace, job) (rate(oidc_bridge_upstream_faults_total[5m]))
            + sum by (cluster, namespace, job) (
              clamp_min(rate(oidc_bridge_upstream_replies_total{status="5xx"}[5m]) - ignoring (status) rate(oidc_bridge_upstream_refusals_total[5m]), 0)
              or ignoring (status) rate(oidc_bridge_upstream_replies_total{status="5xx"}[5m])
            )
          ) / sum by (cluster, namespace, job) (rate(oidc_bridge_upstream_duration_seconds_count[5m]))

  - name: oidc-bridge.health
    rules:
      - alert: OidcBridgeDown
        # The first part names a deployment that was there in the last day. The second is for none.
        expr: |
          (
            group by (cluster, namespace, job) (last_over_time(oidc_bridge_build_info[1d]))
            unless group by (cluster, namespace, job) (oidc_bridge_build_info)
          )
          or absent_over_time(oidc_bridge_build_info[1d])
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: >-
            No oidc-bridge replica answers{{ with $labels.job }} for
            {{ . }}{{ end }}{{ with $labels.namespace }} in
            {{ . }}{{ end }}{{ with $labels.cluster }} on {{ . }}{{ end }}.
          description: >-
            If the proxy is down, every login that is routed through it fails, and it cannot recover
            by itself. To do: start it again. If it exits with status 2, its output names the error
            in the config.
          runbook: docs/runbook.md#oidcbridgedown
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgedown
      - alert: OidcBridgeReplicaDown
        expr: up == 0 and on (cluster, namespace, job) last_over_time(oidc_bridge_build_info[1d])
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: >-
            oidc-bridge replica {{ $labels.instance }} does not answer scrapes.
          description: >-
            The proxy has done nothing about it. Any other replicas go on serving logins. To do:
            restart this replica.
          runbook: docs/runbook.md#oidcbridgereplicadown
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgereplicadown
      - alert: OidcBridgeTenantFailing
        # A malformed request can cause a 5xx, but cannot stop the proxy from connecting.
        expr: |
          job:oidc_bridge_upstream_failures:ratio_rate5m > 0.05
          and on (cluster, namespace, job) (
            sum by (cluster, namespace, job) (increase(oidc_bridge_upstream_faults_total{reason=~"dns|connect|tls"}[5m])) > 0
            or sum by (cluster, namespace, job) (increase(oidc_bridge_upstream_faults_total[1h]))
              + sum by (cluster, namespace, job) (increase(oidc_bridge_upstream_replies_total{status="5xx"}[1h])) > 50
          )
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: >-
            {{ $value | humanizePercentage }} of the proxy's requests to the Auth0 tenant fail.
          description: >-
            Logins of every app may fail. The proxy passes the errors on, and apps keep their
            sessions. To do: read `detail` in the proxy's log, which says whether to look at your
            network or at Auth0's status page.
          runbook: docs/runbook.md#oidcbridgetenantfailing
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgetenantfailing
      - alert: OidcBridgeSharedAddress
        expr: sum by (cluster, namespace, job) (increase(oidc_bridge_shared_address_starts_total[1h])) > 40
        labels: { severity: warning }
        annotations:
          summary: >-
            Apps without a secret have used over 40 of the 50 login codes that Auth0 sends for the
            proxy's address in an hour.
          description: >-
            The proxy cannot raise that limit, and users past it get no code. To do: route those
            apps straight to the tenant, until the proxy is set up as a custom domain.
          runbook: docs/runbook.md#oidcbridgesharedaddress
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgesharedaddress
      - alert: OidcBridgeSharedAddress
        expr: |
          sum by (cluster, namespace, job) (increase(oidc_bridge_shared_address_throttled_total[6h])) > 50
          and sum by (cluster, namespace, job) (increase(oidc_bridge_shared_address_throttled_total[10m])) > 0
          and sum by (cluster, namespace, job) (increase(oidc_bridge_shared_address_throttled_total[10m] offset 10m)) > 0
        labels: { severity: critical }
        annotations:
          summary: >-
            Auth0 is rate-limiting users of apps without a secret, because they all share the
            proxy's address.
          description: >-
            The proxy passes the 429 on, and legacy.paused does not help. To do: route those apps
            straight to the tenant, until the proxy is set up as a custom domain.
          runbook: docs/runbook.md#oidcbridgesharedaddress
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgesharedaddress
      - alert: OidcBridgeReloadFailed
        expr: oidc_bridge_config_last_reload_successful == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: >-
            oidc-bridge replica {{ $labels.instance }} could not load its new config.
          description: >-
            It goes on with the old config, so no edit takes effect, not even legacy.paused, and a
            restart would fail. To do: fix the error that its status page and its log name.
          runbook: docs/runbook.md#oidcbridgereloadfailed
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgereloadfailed
      - alert: OidcBridgeConfigsDiffer
        expr: count by (cluster, namespace, job) (count by (cluster, namespace, job, fingerprint) (oidc_bridge_config_info)) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: >-
            The replicas of {{ $labels.job }} run different configs.
          description: >-
            Each goes on with its own, so a user may be treated differently from one call to the
            next. To do: finish or undo the last deployment.
          runbook: docs/runbook.md#oidcbridgeconfigsdiffer
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgeconfigsdiffer
      - alert: OidcBridgeCertificateExpiring
        expr: min by (cluster, namespace, job, certificate) (oidc_bridge_certificate_expiry_timestamp_seconds) - time() < 14 * 86400
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: >-
            The {{ $labels.certificate }} certificate expires in {{ $value | humanizeDuration }}.
          description: >-
            The proxy cannot renew it, and logins fail once it expires. To do:
            {{ if eq $labels.certificate "server" }}replace the files of server.tls, which the proxy
            reloads by itself.{{ else }}ask whoever runs the upstream server to renew it.{{ end }}
          runbook: docs/runbook.md#oidcbridgecertificateexpiring
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgecertificateexpiring

  # A per-client counter starts at 1, which `increase` cannot see: `unless` finds new series.
  - name: oidc-bridge.migration
    rules:
      # Exactly one name for each client, even during a rename. The id stands in where a store has
      # dropped the names, so that a missing name never hides an alert.
      - record: job_client:oidc_bridge_client_name:info
        expr: |
          topk by (cluster, namespace, job, client_id) (1,
            group by (cluster, namespace, job, client_id, name) (
              oidc_bridge_client_info
              or on (cluster, namespace, job, client_id) last_over_time(oidc_bridge_client_info[1d])
              or on (cluster, namespace, job, client_id) label_replace(
                oidc_bridge_rewrite_failing or oidc_bridge_client_health or oidc_bridge_client_known
                  or oidc_bridge_client_mode or oidc_bridge_legacy_requests_total
                  or oidc_bridge_rotated_refresh_tokens_total,
                "name", "$1", "client_id", "(.*)"
              )
            )
          )
      # Since when a call of this client would have been noticed. The rule reads its own last value,
      # so it outlasts restarts. A day without any scrape starts it again.
      - record: job_client:oidc_bridge_client_watched_since_timestamp_seconds:min
        expr: |
          min by (cluster, namespace, job, client_id) (
            last_over_time(job_client:oidc_bridge_client_watched_since_timestamp_seconds:min[1d])
              and on (cluster, namespace, job) last_over_time(oidc_bridge_build_info[1d])
            or time() * (oidc_bridge_client_known == 1)
          )
      - alert: OidcBridgeRewriteFailing
        # The value is 2 if every replica that sees the failure has rolled back.
        expr: |
          min by (cluster, namespace, job, client_id) (
            (oidc_bridge_rewrite_failing == 1) + oidc_bridge_retreating or oidc_bridge_rewrite_failing == 1
          )
          * on (cluster, namespace, job, client_id) group_left (name) job_client:oidc_bridge_client_name:info
        labels: { severity: critical }
        annotations:
          summary: >-
            {{ $labels.name }}: rewritten logins or renewals are failing.
          description: >-
            {{ if eq $value 2.0 }}The proxy has rolled back: it forwards this app's calls to Auth0's
            old endpoints, and will try rewriting again later.{{ else }}The proxy has not rolled
            back on every replica, so users are still failing.{{ end }} To do: add
            "{{ $labels.client_id }}" to legacy.paused in the proxy's config.
          runbook: docs/runbook.md#oidcbridgerewritefailing
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgerewritefailing
      - alert: OidcBridgeNoRewriteSucceeds
        # For an app with too few people for its check to end.
        expr: |
          (
            group by (cluster, namespace, job, client_id) (oidc_bridge_client_health{health="checking"})
            and on (cluster, namespace, job, client_id) oidc_bridge_rollout_logins_total{side="rewritten"}
            unless on (cluster, namespace, job, client_id) (
              increase(oidc_bridge_rollout_logins_total{side="rewritten", ending="succeeded"}[1d]) > 0
              or (oidc_bridge_rollout_logins_total{side="rewritten", ending="succeeded"} > 0 unless last_over_time(oidc_bridge_rollout_logins_total[5m] offset 1d))
              or oidc_bridge_rewrite_failing == 1
            )
          )
          * on (cluster, namespace, job, client_id) group_left (name) job_client:oidc_bridge_client_name:info
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: >-
            {{ $labels.name }}: rewritten logins fail, and none has succeeded in a day.
          description: >-
            The proxy is checking whether the rewrite is the cause, and has not rolled back. To do:
            add "{{ $labels.client_id }}" to legacy.paused in the proxy's config.
          runbook: docs/runbook.md#oidcbridgenorewritesucceeds
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgenorewritesucceeds
      - alert: OidcBridgeFallingBack
        # Old refresh tokens are expected to fall back, so refreshes have a counter of their own.
        expr: |
          (
            sum by (cluster, namespace, job, client_id, endpoint) (
              increase(oidc_bridge_fallbacks_total{endpoint!="delegation"}[30m]) > 0
              or (oidc_bridge_fallbacks_total{endpoint!="delegation"} > 0 unless last_over_time(oidc_bridge_fallbacks_total[5m] offset 30m))
              or increase(oidc_bridge_misconfigured_refreshes_total[30m]) > 0
              or (oidc_bridge_misconfigured_refreshes_total unless last_over_time(oidc_bridge_misconfigured_refreshes_total[5m] offset 30m))
            )
            and on (cluster, namespace, job, client_id, endpoint) (
              increase(oidc_bridge_legacy_requests_total{action="forwarded", outcome="success"}[30m]) > 0
              or (
                oidc_bridge_legacy_requests_total{action="forwarded", outcome="success"}
                unless last_over_time(oidc_bridge_legacy_requests_total{action="forwarded", outcome="success"}[5m] offset 30m)
              )
            )
          )
          * on (cluster, namespace, job, client_id) group_left (name) job_client:oidc_bridge_client_name:info
        labels: { severity: warning }
        annotations:
          summary: >-
            {{ $labels.name }}: rewritten calls to {{ $labels.endpoint }} fail, and fall back to the
            old endpoint.
          description: >-
            The proxy forwarded them, so users were served, but they will fail once Auth0's old
            endpoint is off. To do: run `oidc-bridge plan`, which names the missing grant or secret.
          runbook: docs/runbook.md#oidcbridgefallingback
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgefallingback
      - alert: OidcBridgeMisconfigured
        # A bot can send a wrong secret, but cannot stop the app's real logins.
        expr: |
          (
            sum by (cluster, namespace, job, client_id) (increase(oidc_bridge_legacy_requests_total{outcome="misconfigured"}[6h])) > 50
            and sum by (cluster, namespace, job, client_id) (increase(oidc_bridge_legacy_requests_total{outcome="misconfigured"}[10m])) > 0
            and sum by (cluster, namespace, job, client_id) (increase(oidc_bridge_legacy_requests_total{outcome="misconfigured"}[10m] offset 10m)) > 0
            and on (cluster, namespace, job, client_id) oidc_bridge_client_known == 1
            unless on (cluster, namespace, job, client_id)
              increase(oidc_bridge_legacy_requests_total{outcome="success", endpoint!~"delegation|tokeninfo", action!="answered"}[20m]) > 0
          )
          * on (cluster, namespace, job, client_id) group_left (name) job_client:oidc_bridge_client_name:info
        labels: { severity: critical }
        annotations:
          summary: >-
            {{ $labels.name }}: logins fail because a grant is not enabled or a client secret is
            wrong.
          description: >-
            No fallback has served them, and no login has succeeded for 20 minutes. To do: add
            "{{ $labels.client_id }}" to legacy.paused in the proxy's config.
          runbook: docs/runbook.md#oidcbridgemisconfigured
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgemisconfigured
      - alert: OidcBridgeRefreshTokensRotate
        expr: |
          (
            sum by (cluster, namespace, job, client_id) (
              increase(oidc_bridge_rotated_refresh_tokens_total[30m]) > 0
              or (
                oidc_bridge_rotated_refresh_tokens_total
                unless last_over_time(oidc_bridge_rotated_refresh_tokens_total[5m] offset 30m)
              )
            )
          )
          * on (cluster, namespace, job, client_id) group_left (name) job_client:oidc_bridge_client_name:info
        labels: { severity: warning }
        annotations:
          summary: >-
            {{ $labels.name }}: Auth0 rotates its refresh tokens, so its users will be logged out.
          description: >-
            The proxy cannot make an old app keep the new token. To do: in Auth0, turn off refresh
            token rotation for the application {{ $labels.client_id }}.
          runbook: docs/runbook.md#oidcbridgerefreshtokensrotate
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgerefreshtokensrotate
      - alert: OidcBridgeQuietClientCalling
        expr: |
          (
            (
              max_over_time(job_client:oidc_bridge_legacy_success_timestamp_seconds:max[1h])
              unless max_over_time(job_client:oidc_bridge_legacy_success_timestamp_seconds:max[7d] offset 1h)
            )
            and on (cluster, namespace, job, client_id)
              job_client:oidc_bridge_client_watched_since_timestamp_seconds:min < time() - (7 * 24 + 1) * 3600
          )
          * on (cluster, namespace, job, client_id) group_left (name) job_client:oidc_bridge_client_name:info
        # kube-prometheus-stack delivers no alert whose severity is info.
        labels: { severity: warning }
        annotations:
          summary: >-
            {{ $labels.name }}: a legacy call succeeded, after a week without any.
          description: >-
            The proxy served it, and the app's quiet period starts again. To do: run `oidc-bridge
            report`, which names the app version, before you switch anything off.
          runbook: docs/runbook.md#oidcbridgequietclientcalling
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgequietclientcalling
      - alert: OidcBridgeCallersNearSunset
        expr: |
          (
            max_over_time(job_client:oidc_bridge_legacy_success_timestamp_seconds:max[1d])
            and on (cluster, namespace, job, client_id) max_over_time(oidc_bridge_client_known[1d]) == 1
            and on (cluster, namespace, job) (oidc_bridge_sunset_timestamp_seconds - time() < 14 * 86400) > 0
          )
          * on (cluster, namespace, job, client_id) group_left (name) job_client:oidc_bridge_client_name:info
        labels: { severity: warning }
        annotations:
          summary: >-
            {{ $labels.name }}: still makes legacy calls, and legacy.sunset is under 14 days away.
          description: >-
            The proxy serves them now, and will reject them from the sunset. To do: set
            clients.{{ $labels.client_id }}.exempt_until, unless the app will be upgraded in time.
          runbook: docs/runbook.md#oidcbridgecallersnearsunset
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgecallersnearsunset
      - record: job_rule:oidc_bridge_lasting_rejections:increase6h
        expr: |
          sum by (cluster, namespace, job, rule) (increase(oidc_bridge_rejections_total{rule!="legacy.brownouts"}[6h])) > 50
          and sum by (cluster, namespace, job, rule) (increase(oidc_bridge_rejections_total[10m])) > 0
          and sum by (cluster, namespace, job, rule) (increase(oidc_bridge_rejections_total[10m] offset 10m)) > 0
      - alert: OidcBridgeRejecting
        # Rejections are counted by client and by rule, but not by both. So the alert has a `rule`
        # only while just one rule rejects.
        expr: |
          (
            group by (cluster, namespace, job, client_id) (increase(oidc_bridge_legacy_requests_total{outcome="rejected"}[1h]) > 0)
            and on (cluster, namespace, job, client_id) oidc_bridge_client_known == 1
          )
          * on (cluster, namespace, job) group_left (rule) (
            count by (cluster, namespace, job) (job_rule:oidc_bridge_lasting_rejections:increase6h) > 1
            or on (cluster, namespace, job) job_rule:oidc_bridge_lasting_rejections:increase6h
          )
          * on (cluster, namespace, job, client_id) group_left (name) job_client:oidc_bridge_client_name:info
        labels: { severity: warning }
        annotations:
          summary: >-
            {{ $labels.name }}: legacy calls are being rejected{{ with $labels.rule }} by
            {{ . }}{{ end }}.
          description: >-
            The proxy answers them 410, as its config says, and this is no brownout. To do: if that
            is not intended, add "{{ $labels.client_id }}" to legacy.paused in the proxy's config.
          runbook: docs/runbook.md#oidcbridgerejecting
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgerejecting

      # A replica forgets what it has observed when it stops. This rule reads its own last value, and
      # so remembers each claim for 30 days without reading 30 days of samples.
      - record: job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max
        expr: |
          max by (cluster, namespace, job, client_id, kind, trait, detail) (
            max_over_time(oidc_bridge_client_trait_last_seen_timestamp_seconds{kind=~"old_claim|new_claim|dropped_claim|new_algorithm"}[1h])
            or max_over_time(oidc_bridge_client_observation{kind=~"rare_claim|new_claim_crowd|claim_limit|first_claim_limit"}[1h])
            or last_over_time(job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max[1d])
          ) > time() - 30 * 86400
      # The proxy says after how many people in a row each claim is lost, in the label `detail`. Here
      # each such limit gets the time at which its claim last came, or 0.
      - record: job_client:oidc_bridge_claim_last_seen_timestamp_seconds:by_limit
        expr: |
          max by (cluster, namespace, job, client_id, trait, detail) (
            0 * job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="claim_limit"}
            + on (cluster, namespace, job, client_id, trait) group_left ()
            job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="new_claim"}
            or on (cluster, namespace, job, client_id, trait)
            0 * job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="first_claim_limit"}
          )
      # `new_claim_crowd` is the time since which the proxy has answered that many people.
      - record: job_client:oidc_bridge_claim_within_limit:info
        expr: |
          group by (cluster, namespace, job, client_id, trait) (
            job_client:oidc_bridge_claim_last_seen_timestamp_seconds:by_limit
            unless
              job_client:oidc_bridge_claim_last_seen_timestamp_seconds:by_limit
              < on (cluster, namespace, job, client_id, detail) group_left ()
              label_replace(job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="new_claim_crowd"}, "detail", "$1", "trait", "(.*)")
            or
              job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="new_claim"}
              unless on (cluster, namespace, job, client_id, trait) job_client:oidc_bridge_claim_last_seen_timestamp_seconds:by_limit
          )
      - record: job_client:oidc_bridge_lost_claim:info
        expr: |
          group by (cluster, namespace, job, client_id, trait) (
            (
              job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="old_claim"}
              unless
                job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="old_claim"}
                <= on (cluster, namespace, job, client_id, trait) group_left ()
                job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="rare_claim"}
              or last_over_time(oidc_bridge_client_old_claim_info[10m])
            )
            and on (cluster, namespace, job, client_id)
              job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="new_algorithm"}
            unless on (cluster, namespace, job, client_id, trait) (
              job_client:oidc_bridge_claim_within_limit:info
              unless on (cluster, namespace, job, client_id, trait)
                job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="new_claim"}
                < on (cluster, namespace, job, client_id, trait) group_left ()
                job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="dropped_claim"}
            )
            unless on (cluster, namespace, job, client_id, trait) last_over_time(oidc_bridge_client_not_needed_info[10m])
          )
      - alert: OidcBridgeClaimLost
        expr: |
          (
            job_client:oidc_bridge_lost_claim:info
            and on (cluster, namespace, job, client_id) last_over_time(oidc_bridge_client_mode{mode="rewrite"}[10m])
          )
          * on (cluster, namespace, job, client_id) group_left (name) job_client:oidc_bridge_client_name:info
        labels: { severity: warning }
        annotations:
          summary: >-
            {{ $labels.name }}: rewritten ID tokens lack the claim "{{ $labels.trait }}", which its
            old tokens had.
          description: >-
            Logins succeed, so the proxy has not rolled back, but whatever reads that claim may
            fail. To do: add "{{ $labels.client_id }}" to legacy.paused in the proxy's config.
          runbook: docs/runbook.md#oidcbridgeclaimlost
          runbook_url: file:///usr/share/doc/oidc-bridge/docs/runbook.md#oidcbridgeclaimlost
