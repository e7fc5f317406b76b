# promtool test rules dashboards/rules_test.yml
# Each case lists every alert that fires, so it also shows all the others staying quiet.
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a healthy pair, just short of every threshold
    interval: 1m
    input_series:
      - &alive { series: 'oidc_bridge_build_info{job="b", instance="1"}', values: 1x200 }
      - &known { series: 'oidc_bridge_client_known{job="b", client_id="app"}', values: 1x200 }
      - { series: 'up{job="b", instance="1"}', values: 1x100 0 1x100 }
      - { series: 'up{job="another", instance="9"}', values: 0x200 }
      - { series: 'oidc_bridge_upstream_duration_seconds_count{job="b"}', values: 0+100x200 }
      - { series: 'oidc_bridge_upstream_faults_total{job="b"}', values: 0+2x200 }
      - { series: 'oidc_bridge_upstream_replies_total{job="b", status="5xx"}', values: 0+2x200 }
      - { series: 'oidc_bridge_shared_address_starts_total{job="b"}', values: 0+0.5x200 }
      - { series: 'oidc_bridge_shared_address_throttled_total{job="b"}', values: 3x200 }
      - { series: 'oidc_bridge_config_last_reload_successful{job="b"}', values: 1x100 0 1x100 }
      - { series: 'oidc_bridge_config_info{job="b", instance="1", fingerprint="a"}', values: 1x200 }
      - { series: 'oidc_bridge_config_info{job="b", instance="2", fingerprint="a"}', values: 1x200 }
      - { series: 'oidc_bridge_certificate_expiry_timestamp_seconds{job="b"}', values: 1300000x200 }
      - { series: 'oidc_bridge_fallbacks_total{job="b", client_id="app"}', values: 1x200 }
      - { series: 'oidc_bridge_rotated_refresh_tokens_total{job="b", client_id="app"}', values: 1x200 }
      - series: oidc_bridge_legacy_requests_total{job="b", client_id="junk", outcome="misconfigured"}
        values: 1+1x200
      - &steady
        series: oidc_bridge_legacy_requests_total{job="b", client_id="app", outcome="success"}
        values: 1+1x200
      - { series: 'oidc_bridge_sunset_timestamp_seconds{job="b"}', values: 1300000x200 }
      - { series: 'oidc_bridge_rejections_total{job="b", rule="legacy.brownouts"}', values: 0+5x200 }
    promql_expr_test:
      - { expr: &firing 'group by (alertname) (ALERTS{alertstate="firing"})', eval_time: 102m, exp_samples: [] }

  - name: the only replica goes down
    interval: 1m
    input_series:
      - { series: 'oidc_bridge_build_info{job="b", instance="1"}', values: 1x5 stale }
      - { series: 'up{job="b", instance="1"}', values: 1x5 0x10 }
    promql_expr_test:
      - { expr: *firing, eval_time: 7m, exp_samples: [] }
      - expr: *firing
        eval_time: 9m
        exp_samples:
          - { labels: '{alertname="OidcBridgeDown"}', value: 1 }
          - { labels: '{alertname="OidcBridgeReplicaDown"}', value: 1 }

  - name: lasting trouble
    interval: 1m
    input_series:
      - *alive
      - { series: 'oidc_bridge_upstream_duration_seconds_count{job="b"}', values: 0+100x200 }
      - { series: 'oidc_bridge_upstream_faults_total{job="b"}', values: 0+3x200 }
      - { series: 'oidc_bridge_upstream_replies_total{job="b", status="5xx"}', values: 0+3x200 }
      - { series: 'oidc_bridge_shared_address_starts_total{job="b"}', values: 0+1x200 }
      - { series: 'oidc_bridge_config_last_reload_successful{job="b"}', values: 0x200 }
      - { series: 'oidc_bridge_config_info{job="b", instance="1", fingerprint="a"}', values: 1x200 }
      - { series: 'oidc_bridge_config_info{job="b", instance="2", fingerprint="b"}', values: 1x200 }
      - { series: 'oidc_bridge_certificate_expiry_timestamp_seconds{job="b"}', values: 1200000x200 }
    promql_expr_test:
      - expr: *firing
        eval_time: 60m
        exp_samples:
          - { labels: '{alertname="OidcBridgeTenantFailing"}', value: 1 }
          - { labels: '{alertname="OidcBridgeSharedAddress"}', value: 1 }
          - { labels: '{alertname="OidcBridgeReloadFailed"}', value: 1 }
          - { labels: '{alertname="OidcBridgeConfigsDiffer"}', value: 1 }
          - { labels: '{alertname="OidcBridgeCertificateExpiring"}', value: 1 }

  - name: single events, each the first of its series, and later a second
    interval: 1m
    input_series:
      - *alive
      - *known
      - { series: 'oidc_bridge_fallbacks_total{job="b", client_id="app"}', values: &twice _x60 1x100 2x30 }
      - { series: 'oidc_bridge_rotated_refresh_tokens_total{job="b", client_id="app"}', values: *twice }
      - series: oidc_bridge_legacy_requests_total{job="b", client_id="app", action="forwarded", outcome="success"}
        values: *twice
    promql_expr_test:
      - expr: *firing
        eval_time: 62m
        exp_samples:
          - &falling-back { labels: '{alertname="OidcBridgeFallingBack"}', value: 1 }
          - &rotating { labels: '{alertname="OidcBridgeRefreshTokensRotate"}', value: 1 }
      - { expr: *firing, eval_time: 150m, exp_samples: [] }
      - { expr: *firing, eval_time: 165m, exp_samples: [*falling-back, *rotating] }

  - name: users who keep failing, until they no longer do
    interval: 1m
    input_series:
      - *alive
      - *known
      - series: oidc_bridge_legacy_requests_total{job="b", client_id="app", outcome="misconfigured"}
        values: &lasting 0x59 3+3x40 123x100
      - series: oidc_bridge_legacy_requests_total{job="b", client_id="app", outcome="rejected"}
        values: *lasting
      - { series: 'oidc_bridge_rejections_total{job="b", rule="legacy.mode"}', values: *lasting }
      - { series: 'oidc_bridge_shared_address_throttled_total{job="b"}', values: *lasting }
    promql_expr_test:
      - expr: *firing
        eval_time: 80m
        exp_samples:
          - { labels: '{alertname="OidcBridgeMisconfigured"}', value: 1 }
          - { labels: '{alertname="OidcBridgeRejecting"}', value: 1 }
          - { labels: '{alertname="OidcBridgeSharedAddress"}', value: 1 }
      - { expr: *firing, eval_time: 115m, exp_samples: [] }

  - name: a quiet proxy that cannot connect
    interval: 1m
    input_series:
      - *alive
      - { series: 'oidc_bridge_upstream_duration_seconds_count{job="b"}', values: 0+0.5x200 }
      - { series: 'oidc_bridge_upstream_faults_total{job="b", reason="tls"}', values: 0+0.5x200 }
      - { series: 'oidc_bridge_upstream_replies_total{job="b", status="5xx"}', values: 0x200 }
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples: [{ labels: '{alertname="OidcBridgeTenantFailing"}', value: 1 }]

  - name: a stranger sends 45 of every kind of failing call, as a real client, near the sunset
    interval: 1m
    input_series:
      - *alive
      - *known
      - series: oidc_bridge_legacy_requests_total{job="b", client_id="app", outcome="misconfigured"}
        values: &born-late _x60 3+3x14 45x100
      - series: oidc_bridge_legacy_requests_total{job="b", client_id="app", outcome="rejected"}
        values: *born-late
      - series: oidc_bridge_legacy_requests_total{job="b", client_id="app", endpoint="passwordless_verify", action="answered", outcome="success"}
        values: *born-late
      - { series: 'oidc_bridge_fallbacks_total{job="b", client_id="app"}', values: *born-late }
      - series: oidc_bridge_legacy_last_seen_timestamp_seconds{job="b", client_id="app"}
        values: _x60 3600+60x14 4440x100
      - { series: 'oidc_bridge_rejections_total{job="b", rule="legacy.mode"}', values: &few 0x59 3+3x14 45x100 }
      - { series: 'oidc_bridge_shared_address_throttled_total{job="b"}', values: *few }
      - { series: 'oidc_bridge_upstream_duration_seconds_count{job="b"}', values: *few }
      - { series: 'oidc_bridge_upstream_replies_total{job="b", status="5xx"}', values: *few }
      - { series: 'oidc_bridge_upstream_faults_total{job="b", reason="tls"}', values: 0x200 }
      - { series: 'oidc_bridge_sunset_timestamp_seconds{job="b"}', values: 20000x200 }
    promql_expr_test:
      - { expr: 'count_over_time(ALERTS[3h])', eval_time: 150m, exp_samples: [] }

  - name: a caller is left as the sunset comes near, and it passes
    interval: 1m
    input_series:
      - *alive
      - *known
      - *steady
      - { series: 'oidc_bridge_sunset_timestamp_seconds{job="b"}', values: 9000x200 }
    promql_expr_test:
      - expr: *firing
        eval_time: 100m
        exp_samples: [{ labels: '{alertname="OidcBridgeCallersNearSunset"}', value: 1 }]
      - { expr: *firing, eval_time: 160m, exp_samples: [] }

  - name: a claim is lost after the replica that saw it has gone, and then comes back
    interval: 1m
    input_series:
      - *alive
      - { series: 'oidc_bridge_client_mode{job="b", client_id="app", mode="rewrite"}', values: _x90 1x110 }
      - { series: 'oidc_bridge_client_not_needed_info{job="b", client_id="app", trait="ip"}', values: 1x200 }
      - series: oidc_bridge_client_trait_last_seen_timestamp_seconds{job="b", client_id="app", kind="old_claim", trait="roles"}
        values: 60x10
      - series: oidc_bridge_client_trait_last_seen_timestamp_seconds{job="b", client_id="app", kind="old_claim", trait="ip"}
        values: 60x10
      - series: oidc_bridge_client_trait_last_seen_timestamp_seconds{job="b", client_id="app", kind="new_algorithm", trait="RS256"}
        values: _x100 6000x100
      - series: oidc_bridge_client_trait_last_seen_timestamp_seconds{job="b", client_id="app", kind="new_claim", trait="roles"}
        values: _x150 9000x50
    promql_expr_test:
      - { expr: *firing, eval_time: 95m, exp_samples: [] }
      - expr: *firing
        eval_time: 102m
        exp_samples: [{ labels: '{alertname="OidcBridgeClaimLost"}', value: 1 }]
      - { expr: *firing, eval_time: 152m, exp_samples: [] }

  - name: a claim that only the config remembers is lost, comes back, and is dropped again
    interval: 1m
    input_series:
      - *alive
      - { series: 'oidc_bridge_client_mode{job="b", client_id="app", mode="rewrite"}', values: 1x200 }
      - { series: 'oidc_bridge_client_old_claim_info{job="b", client_id="app", trait="roles"}', values: 1x200 }
      - series: oidc_bridge_client_trait_last_seen_timestamp_seconds{job="b", client_id="app", kind="new_algorithm", trait="RS256"}
        values: _x10 600x190
      - series: oidc_bridge_client_trait_last_seen_timestamp_seconds{job="b", client_id="app", kind="new_claim", trait="roles"}
        values: _x20 1200x19 2400x160
      - series: oidc_bridge_client_trait_last_seen_timestamp_seconds{job="b", client_id="app", kind="dropped_claim", trait="roles"}
        values: _x30 1800x170
    promql_expr_test:
      - { expr: *firing, eval_time: 5m, exp_samples: [] }
      - { expr: *firing, eval_time: 15m, exp_samples: &lost [{ labels: '{alertname="OidcBridgeClaimLost"}', value: 1 }] }
      - { expr: *firing, eval_time: 25m, exp_samples: [] }
      - { expr: *firing, eval_time: 35m, exp_samples: *lost }
      - { expr: *firing, eval_time: 45m, exp_samples: [] }

  - name: a small app's rewritten logins fail, while another's old refresh tokens fall back
    interval: 1m
    input_series:
      - *alive
      - { series: 'oidc_bridge_rewrite_failing{job="b", instance="1", client_id="app"}', values: 0x9 1x5 0x9 }
      - { series: 'oidc_bridge_fallbacks_total{job="b", client_id="old", endpoint="delegation"}', values: 1+1x30 }
      - series: oidc_bridge_legacy_requests_total{job="b", client_id="old", endpoint="delegation", action="forwarded", outcome="success"}
        values: 1+1x30
    promql_expr_test:
      - { expr: *firing, eval_time: 9m, exp_samples: [] }
      - { expr: *firing, eval_time: 10m, exp_samples: [{ labels: '{alertname="OidcBridgeRewriteFailing"}', value: 1 }] }
      - { expr: *firing, eval_time: 20m, exp_samples: [] }
