# The proxy's config, as docs/configuration.md describes it. Your values are merged over these.
# A change is reloaded in place, with no restart.
config:
  upstream:
    url: "" # your tenant, such as https://example.eu.auth0.com
  server:
    listen: "[::]:8080" # IPv4 and IPv6
    workers: 1
    # Time for every node and ingress to learn that the pod is leaving, and for a last scrape.
    drain_delay: 10s
    drain_timeout: 25s
  admin:
    listen: "[::]:9464"
  callers:
    trusted_proxies: [] # your ingress controller's addresses
  limits:
    connections: 4000 # if all are busy, they still fit the pod's memory limit
  legacy:
    mode: observe
  clients: {}

# A Secret that you have made. Each of its keys is a file in /run/secrets/oidc-bridge/.
# Secrets, TLS keys and users files go there, and never into these values.
existingSecret: ""

image:
  repository: oidc-bridge # where you pushed the image
  tag: "" # by default, the chart's appVersion
imagePullSecrets: []

replicaCount: 2
# From docs/performance.md.
resources:
  requests: { cpu: 100m, memory: 32Mi }
  limits: { memory: 256Mi }
podAnnotations: {}
nodeSelector: {}
tolerations: []

# For traffic. The admin port has a service of its own, which is never exposed.
service:
  type: ClusterIP
  port: 80
  annotations: {}

# For the Prometheus Operator. kube-prometheus-stack ignores a monitor and rules whose `release`
# label is not the name of its own Helm release.
serviceMonitor:
  enabled: false
  labels: { release: kube-prometheus-stack }
  interval: 5s # shorter than drain_delay, so that a pod's last calls are seen
prometheusRule:
  enabled: false
  labels: { release: kube-prometheus-stack }
# A ConfigMap that Grafana's sidecar finds by these labels.
dashboards:
  enabled: false
  labels: { grafana_dashboard: "1" }
