# Name your tenant in oidc-bridge/config.yaml, then: GRAFANA_PASSWORD=... docker compose up
# Debian 12 spells the command docker-compose.
services:
  oidc-bridge:
    # Built here, never pulled. A new tag makes `up` build again after an upgrade.
    image: oidc-bridge:0.4.0
    pull_policy: build
    build: { context: ../.., dockerfile: deploy/Dockerfile }
    command: [--config, /etc/oidc-bridge/config.yaml]
    # The folder, not the file: an editor that saves by renaming would leave a file mount stale.
    # User 65532 must be able to read the files in it.
    volumes: ["./oidc-bridge:/etc/oidc-bridge:ro"]
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:9464:9464"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # Longer than drain_delay plus drain_timeout.
    stop_grace_period: 65s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.0
    # Longer than the 14 days that a verdict needs.
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=45d
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../../dashboards/rules.yml:/etc/prometheus/rules.yml:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?choose a password for the admin user}
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/oidc-bridge.yml:ro
      - ../../dashboards:/etc/grafana/oidc-bridge:ro
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

volumes:
  prometheus:
