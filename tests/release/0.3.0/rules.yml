# Recording rules and alerts for oidc-bridge. Each runbook entry is in docs/runbook.md.
#
# A deployment is a cluster, a namespace and a job. Where a label is absent, it is simply empty.
#
# The proxy faces the internet, and client ids are public. So an alert on what callers do needs a
# call that the tenant accepted, or more than 50 calls that go on for more than one window.
groups:
  - name: oidc-bridge.recording
    rules:
      - record: job_client:oidc_bridge_legacy_last_seen_timestamp_seconds:max
        expr: max by (cluster, namespace, job, client_id) (oidc_bridge_legacy_last_seen_timestamp_seconds)
      # Anyone can name a real client, but only its users can succeed. A pre-check that the proxy
      # answers by itself proves nothing. A new series is born at 1, which `increase` cannot see.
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
      - record: job:oidc_bridge_upstream_failures:ratio_rate5m
        expr: |
          (
            sum by (cluster, namespace, job) (rate(oidc_bridge_upstream_faults_total[5m]))
            + sum by (cluster, namespace, job) (rate(oidc_bridge_upstream_replies_total{status="5xx"}[5m]))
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
          summary: No oidc-bridge replica is being scraped{{ with $labels.namespace }} in {{ . }}{{ end }}{{ with $labels.cluster }} on {{ . }}{{ end }}.
          runbook: docs/runbook.md#oidcbridgedown
      - alert: OidcBridgeReplicaDown
        expr: up == 0 and on (cluster, namespace, job) last_over_time(oidc_bridge_build_info[1d])
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: oidc-bridge replica {{ $labels.instance }} does not answer scrapes.
          runbook: docs/runbook.md#oidcbridgereplicadown
      - alert: OidcBridgeTenantFailing
        # An odd request can bring a 5xx, but cannot stop the proxy from connecting.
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
          summary: "{{ $value | humanizePercentage }} of exchanges with the tenant fail."
          runbook: docs/runbook.md#oidcbridgetenantfailing
      - alert: OidcBridgeSharedAddress
        expr: |
          sum by (cluster, namespace, job) (increase(oidc_bridge_shared_address_starts_total[1h])) > 40
          or (
            sum by (cluster, namespace, job) (increase(oidc_bridge_shared_address_throttled_total[6h])) > 50
            and sum by (cluster, namespace, job) (increase(oidc_bridge_shared_address_throttled_total[10m])) > 0
            and sum by (cluster, namespace, job) (increase(oidc_bridge_shared_address_throttled_total[10m] offset 10m)) > 0
          )
        labels: { severity: critical }
        annotations:
          summary: Public clients share the proxy's address, and are at or near the tenant's limits.
          runbook: docs/runbook.md#oidcbridgesharedaddress
      - alert: OidcBridgeReloadFailed
        expr: oidc_bridge_config_last_reload_successful == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} could not load its config, and would not start with it."
          runbook: docs/runbook.md#oidcbridgereloadfailed
      - alert: OidcBridgeConfigsDiffer
        expr: count by (cluster, namespace, job) (count by (cluster, namespace, job, fingerprint) (oidc_bridge_config_info)) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Replicas of {{ $labels.job }} run different configs.
          runbook: docs/runbook.md#oidcbridgeconfigsdiffer
      - alert: OidcBridgeCertificateExpiring
        expr: min by (cluster, namespace, job, certificate) (oidc_bridge_certificate_expiry_timestamp_seconds) - time() < 14 * 86400
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.certificate }} certificate expires in {{ $value | humanizeDuration }}.
          runbook: docs/runbook.md#oidcbridgecertificateexpiring

  # A per-client counter is born at 1, which `increase` cannot see: `unless` finds new series.
  - name: oidc-bridge.migration
    rules:
      - alert: OidcBridgeRewriteFailing
        expr: max by (cluster, namespace, job, client_id) (oidc_bridge_rewrite_failing) == 1
        labels: { severity: critical }
        annotations:
          summary: Rewritten logins of {{ $labels.client_id }} are failing.
          runbook: docs/runbook.md#oidcbridgerewritefailing
      - alert: OidcBridgeNoRewriteSucceeds
        # For apps that a replica cannot judge. A refusal takes a right credential. Other failures
        # can be a stranger's, so they count only for an app that worked until it was rewritten.
        expr: |
          (
            sum by (cluster, namespace, job, client_id) (
              (oidc_bridge_rollout_logins_total{side="rewritten", ending="refused"} unless last_over_time(oidc_bridge_rollout_logins_total[5m] offset 1d))
              or increase(oidc_bridge_rollout_logins_total{side="rewritten", ending="refused"}[1d])
            ) >= 3
            unless on (cluster, namespace, job, client_id) (
              increase(oidc_bridge_rollout_logins_total{side="rewritten", ending="succeeded"}[1d]) > 0
              or (oidc_bridge_rollout_logins_total{side="rewritten", ending="succeeded"} > 0 unless last_over_time(oidc_bridge_rollout_logins_total[5m] offset 1d))
            )
            or
            sum by (cluster, namespace, job, client_id) (oidc_bridge_rollout_logins_total{side="rewritten", ending="failed"}) >= 10
            and on (cluster, namespace, job, client_id) last_over_time(oidc_bridge_rollout_logins_total{side="forwarded", ending="succeeded"}[1d]) > 0
            unless on (cluster, namespace, job, client_id) last_over_time(oidc_bridge_rollout_logins_total{side="rewritten", ending="succeeded"}[1d]) > 0
          )
          and on (cluster, namespace, job, client_id) oidc_bridge_client_mode{mode="rewrite"}
          unless on (cluster, namespace, job, client_id) oidc_bridge_rewrite_failing == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Rewritten logins of {{ $labels.client_id }} fail, and none succeeds.
          runbook: docs/runbook.md#oidcbridgenorewritesucceeds
      - alert: OidcBridgeFallingBack
        # Old refresh tokens are expected to fall back, so refreshes have a counter of their own.
        expr: |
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
        labels: { severity: warning }
        annotations:
          summary: Calls of {{ $labels.client_id }} to {{ $labels.endpoint }} fall back to the tenant's old endpoint.
          runbook: docs/runbook.md#oidcbridgefallingback
      - alert: OidcBridgeMisconfigured
        expr: |
          sum by (cluster, namespace, job, client_id) (increase(oidc_bridge_legacy_requests_total{outcome="misconfigured"}[6h])) > 50
          and sum by (cluster, namespace, job, client_id) (increase(oidc_bridge_legacy_requests_total{outcome="misconfigured"}[10m])) > 0
          and sum by (cluster, namespace, job, client_id) (increase(oidc_bridge_legacy_requests_total{outcome="misconfigured"}[10m] offset 10m)) > 0
          and on (cluster, namespace, job, client_id) oidc_bridge_client_known == 1
        labels: { severity: critical }
        annotations:
          summary: Logins of {{ $labels.client_id }} fail for want of a grant or a secret.
          runbook: docs/runbook.md#oidcbridgemisconfigured
      - alert: OidcBridgeRefreshTokensRotate
        expr: |
          sum by (cluster, namespace, job, client_id) (
            increase(oidc_bridge_rotated_refresh_tokens_total[30m]) > 0
            or (
              oidc_bridge_rotated_refresh_tokens_total
              unless last_over_time(oidc_bridge_rotated_refresh_tokens_total[5m] offset 30m)
            )
          )
        labels: { severity: warning }
        annotations:
          summary: The tenant rotates the refresh tokens of {{ $labels.client_id }}, which drops them.
          runbook: docs/runbook.md#oidcbridgerefreshtokensrotate
      - alert: OidcBridgeQuietClientCalling
        expr: |
          (
            max_over_time(job_client:oidc_bridge_legacy_success_timestamp_seconds:max[1h])
            unless max_over_time(job_client:oidc_bridge_legacy_success_timestamp_seconds:max[7d] offset 1h)
          )
          and on (cluster, namespace, job, client_id) oidc_bridge_client_known == 1
        # kube-prometheus-stack delivers no alert whose severity is info.
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.client_id }} made a successful legacy call, its first in a week or ever."
          runbook: docs/runbook.md#oidcbridgequietclientcalling
      - alert: OidcBridgeCallersNearSunset
        expr: |
          max_over_time(job_client:oidc_bridge_legacy_success_timestamp_seconds:max[1d])
          and on (cluster, namespace, job, client_id) max_over_time(oidc_bridge_client_known[1d]) == 1
          and on (cluster, namespace, job) (oidc_bridge_sunset_timestamp_seconds - time() < 14 * 86400) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.client_id }} still calls, with the sunset under 14 days away."
          runbook: docs/runbook.md#oidcbridgecallersnearsunset
      - alert: OidcBridgeRejecting
        expr: |
          sum by (cluster, namespace, job, rule) (increase(oidc_bridge_rejections_total{rule!="legacy.brownouts"}[6h])) > 50
          and sum by (cluster, namespace, job, rule) (increase(oidc_bridge_rejections_total[10m])) > 0
          and sum by (cluster, namespace, job, rule) (increase(oidc_bridge_rejections_total[10m] offset 10m)) > 0
          and on (cluster, namespace, job) (
            sum by (cluster, namespace, job, client_id) (increase(oidc_bridge_legacy_requests_total{outcome="rejected"}[10m])) > 0
            and on (cluster, namespace, job, client_id) oidc_bridge_client_known == 1
          )
        labels: { severity: warning }
        annotations:
          summary: Legacy calls are rejected outside a brownout, by {{ $labels.rule }}.
          runbook: docs/runbook.md#oidcbridgerejecting

  # One group with its own pace, so that a loss is named within a minute of the login.
  - name: oidc-bridge.claims
    interval: 10s
    rules:
      # A replica forgets its traits when it stops. This rule feeds on itself, and so remembers each
      # for 30 days without reading 30 days of samples.
      - record: job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max
        expr: |
          max by (cluster, namespace, job, client_id, kind, trait) (
            max_over_time(oidc_bridge_client_trait_last_seen_timestamp_seconds{kind=~"old_claim|new_claim|dropped_claim|new_algorithm"}[1h])
            or max_over_time(oidc_bridge_client_observation{kind=~"rare_claim|uneven_claim|new_claim_crowd"}[1h])
            or last_over_time(job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max[1d])
          ) > time() - 30 * 86400
      # A claim that only rare calls brought does not count. One that came is lost again once it is
      # dropped, or once five people in a row lack it though everybody had it.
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
              job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="new_claim"}
              unless
                job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="new_claim"}
                < on (cluster, namespace, job, client_id, trait) group_left ()
                job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="dropped_claim"}
              unless (
                job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="new_claim"}
                < on (cluster, namespace, job, client_id) group_left ()
                job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="new_claim_crowd", trait="5"}
                unless on (cluster, namespace, job, client_id, trait)
                  job_client:oidc_bridge_client_trait_last_seen_timestamp_seconds:max{kind="uneven_claim"}
              )
            )
            unless on (cluster, namespace, job, client_id, trait) last_over_time(oidc_bridge_client_not_needed_info[10m])
          )
      - alert: OidcBridgeClaimLost
        expr: |
          job_client:oidc_bridge_lost_claim:info
          and on (cluster, namespace, job, client_id) last_over_time(oidc_bridge_client_mode{mode="rewrite"}[10m])
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.client_id }}'s rewritten tokens lack {{ $labels.trait }}, which its old ones had."
          runbook: docs/runbook.md#oidcbridgeclaimlost
