# For promtool: deployments that share a job, a namespace or a cluster must be told apart.
rule_files: [../../dashboards/rules.yml]
evaluation_interval: 1m

tests:
  - name: two namespaces differ in config, and then production is gone
    interval: 1m
    input_series:
      - { series: 'oidc_bridge_build_info{job="b", namespace="staging", instance="1"}', values: 1x60 }
      - { series: 'oidc_bridge_config_info{job="b", namespace="staging", instance="1", fingerprint="s"}', values: 1x60 }
      - { series: 'oidc_bridge_build_info{job="b", namespace="production", instance="2"}', values: 1x30 stale }
      - { series: 'oidc_bridge_config_info{job="b", namespace="production", instance="2", fingerprint="p"}', values: 1x30 stale }
    promql_expr_test:
      - { expr: &firing 'group by (alertname, cluster, namespace) (ALERTS{alertstate="firing"})', eval_time: 29m, exp_samples: [] }
      - { expr: *firing, eval_time: 35m, exp_samples: [{ labels: '{alertname="OidcBridgeDown", namespace="production"}', value: 1 }] }

  - name: one of two clusters is gone, and the other's replicas disagree
    interval: 1m
    input_series:
      - { series: 'oidc_bridge_build_info{job="b", cluster="eu", namespace="auth", instance="1"}', values: 1x60 }
      - { series: 'oidc_bridge_config_info{job="b", cluster="eu", namespace="auth", instance="1", fingerprint="a"}', values: 1x60 }
      - { series: 'oidc_bridge_config_info{job="b", cluster="eu", namespace="auth", instance="2", fingerprint="b"}', values: 1x60 }
      - { series: 'oidc_bridge_build_info{job="b", cluster="us", namespace="auth", instance="1"}', values: 1x30 stale }
    promql_expr_test:
      - expr: *firing
        eval_time: 35m
        exp_samples:
          - { labels: '{alertname="OidcBridgeConfigsDiffer", cluster="eu", namespace="auth"}', value: 1 }
          - { labels: '{alertname="OidcBridgeDown", cluster="us", namespace="auth"}', value: 1 }

  - name: a busy healthy namespace hides nothing of a small one, and staging's sunset is its own
    interval: 1m
    input_series:
      - { series: 'oidc_bridge_build_info{job="b", namespace="busy"}', values: 1x120 }
      - { series: 'oidc_bridge_upstream_duration_seconds_count{job="b", namespace="busy"}', values: 0+10000x120 }
      - { series: 'oidc_bridge_upstream_faults_total{job="b", namespace="busy"}', values: 0x120 }
      - { series: 'oidc_bridge_upstream_replies_total{job="b", namespace="busy", status="5xx"}', values: 0x120 }
      - { series: 'oidc_bridge_legacy_requests_total{job="b", namespace="busy", client_id="app", outcome="success"}', values: 1+9x120 }
      - { series: 'oidc_bridge_client_known{job="b", namespace="busy", client_id="app"}', values: 1x120 }
      - { series: 'oidc_bridge_rewrite_failing{job="b", namespace="busy", client_id="app"}', values: 0x120 }
      - { series: 'oidc_bridge_build_info{job="b", namespace="small"}', values: 1x120 }
      - { series: 'oidc_bridge_upstream_duration_seconds_count{job="b", namespace="small"}', values: 0+2x120 }
      - { series: 'oidc_bridge_upstream_faults_total{job="b", namespace="small", reason="tls"}', values: 0+2x120 }
      - { series: 'oidc_bridge_upstream_replies_total{job="b", namespace="small", status="5xx"}', values: 0x120 }
      - { series: 'oidc_bridge_rewrite_failing{job="b", namespace="small", client_id="app"}', values: 1x120 }
      - { series: 'oidc_bridge_sunset_timestamp_seconds{job="b", namespace="small"}', values: 100000x120 }
    promql_expr_test:
      - expr: *firing
        eval_time: 100m
        exp_samples:
          - { labels: '{alertname="OidcBridgeTenantFailing", namespace="small"}', value: 1 }
          - { labels: '{alertname="OidcBridgeRewriteFailing", namespace="small"}', value: 1 }

  - name: nothing has ever been scraped
    interval: 1m
    promql_expr_test:
      - { expr: *firing, eval_time: 5m, exp_samples: [{ labels: '{alertname="OidcBridgeDown"}', value: 1 }] }

  - name: an app of three people is refused every rewritten login, and another denies one person of many
    interval: 1m
    input_series:
      - { series: 'oidc_bridge_build_info{job="b"}', values: 1x200 }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="tiny", side="rewritten", ending="refused"}', values: _x10 1x50 2x50 3x90 }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="tiny", side="rewritten", ending="succeeded"}', values: _x10 0x150 1x40 }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="big", side="rewritten", ending="refused"}', values: 0+1x200 }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="big", side="rewritten", ending="succeeded"}', values: 0+1x200 }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="bot", side="rewritten", ending="failed"}', values: 0+9x200 }
      - { series: 'oidc_bridge_client_health{job="b", client_id="tiny", health="checking"}', values: _x112 1x88 }
      - { series: 'oidc_bridge_client_health{job="b", client_id="big", health="checking"}', values: 1x200 }
      - { series: 'oidc_bridge_client_health{job="b", client_id="bot", health="unknown"}', values: 1x200 }
    promql_expr_test:
      - { expr: &clients 'group by (alertname, client_id) (ALERTS{alertstate="firing"})', eval_time: 100m, exp_samples: [] }
      - { expr: *clients, eval_time: 140m, exp_samples: [{ labels: '{alertname="OidcBridgeNoRewriteSucceeds", client_id="tiny"}', value: 1 }] }
      - { expr: *clients, eval_time: 170m, exp_samples: [] }

  - name: an app that worked fails in every way once it is rewritten, and a bot visits one that works
    interval: 1m
    input_series:
      - { series: 'oidc_bridge_build_info{job="b"}', values: 1x200 }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="broken", side="forwarded", ending="succeeded"}', values: 9x9 stale }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="broken", side="rewritten", ending="failed"}', values: _x10 1+0.1x190 }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="sound", side="forwarded", ending="succeeded"}', values: 9x200 }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="sound", side="rewritten", ending="succeeded"}', values: 1x200 }
      - { series: 'oidc_bridge_rollout_logins_total{job="b", client_id="sound", side="rewritten", ending="failed"}', values: 0+9x200 }
      - { series: 'oidc_bridge_client_health{job="b", client_id="broken", health="checking"}', values: _x100 1x100 }
      - { series: 'oidc_bridge_client_health{job="b", client_id="sound", health="checking"}', values: 1x200 }
    promql_expr_test:
      - { expr: *clients, eval_time: 90m, exp_samples: [] }
      - { expr: *clients, eval_time: 120m, exp_samples: [{ labels: '{alertname="OidcBridgeNoRewriteSucceeds", client_id="broken"}', value: 1 }] }

  - name: two releases in one namespace have their own configs, and their own names for one client id
    interval: 1m
    input_series:
      - { series: 'oidc_bridge_build_info{job="eu", namespace="auth"}', values: 1x30 }
      - { series: 'oidc_bridge_config_info{job="eu", namespace="auth", fingerprint="a"}', values: 1x30 }
      - { series: 'oidc_bridge_client_info{job="eu", namespace="auth", client_id="app", name="Europe"}', values: 1x30 }
      - { series: 'oidc_bridge_build_info{job="us", namespace="auth"}', values: 1x30 }
      - { series: 'oidc_bridge_config_info{job="us", namespace="auth", fingerprint="b"}', values: 1x30 }
      - { series: 'oidc_bridge_client_info{job="us", namespace="auth", client_id="app", name="America"}', values: 1x30 }
      - { series: 'oidc_bridge_rewrite_failing{job="us", namespace="auth", client_id="app"}', values: 1x30 }
    promql_expr_test:
      - expr: group by (alertname, job, name) (ALERTS)
        eval_time: 20m
        exp_samples: [{ labels: '{alertname="OidcBridgeRewriteFailing", job="us", name="America"}', value: 1 }]
