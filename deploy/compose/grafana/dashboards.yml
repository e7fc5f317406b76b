apiVersion: 1
providers:
  - name: oidc-bridge
    type: file
    options:
      path: /etc/grafana/oidc-bridge
