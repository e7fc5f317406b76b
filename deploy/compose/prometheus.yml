global:
  scrape_interval: 30s # 5s shorter than drain_delay
rule_files: [rules.yml]
scrape_configs:
  - job_name: oidc-bridge
    static_configs:
      - targets: ["oidc-bridge:9464"]
