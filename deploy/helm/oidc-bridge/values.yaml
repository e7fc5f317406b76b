# The proxy's config: see docs/reference/configuration.md. Your values are merged over these.
# The pods reload a change without a restart.
config:
  upstream:
    url: "" # your tenant, such as https://example.eu.auth0.com
  server:
    listen: "[::]:8080" # IPv4 and IPv6
    workers: 1
    # A stopping pod keeps serving for this long, so that Prometheus scrapes it once more.
    # Keep it 5s longer than serviceMonitor.interval.
    drain_delay: 35s
    drain_timeout: 25s
  admin:
    listen: "[::]:9464"
    people: clients # `versions` also counts people for each app version, with more series
  callers:
    trusted_proxies: [] # your ingress controller's addresses
  limits:
    connections: 4000 # this many busy connections fit in the pod's memory limit
  legacy:
    mode: observe
  clients: {}

# The name of your Secret with client secrets, keys and users files. Never put those in these values.
# Each key becomes a file beside the config, so `secret_file: billing.secret` finds it.
# The same files are also in /run/secrets/oidc-bridge/.
existingSecret: ""
# A TLS Secret, such as cert-manager's. It is mounted at /run/secrets/oidc-bridge-tls/.
tlsSecret: ""

# For config.sessions.store. See docs/sessions.md.
sessions:
  # With a postgresql:// URL: the name of your Secret, and the key that holds the password.
  passwordSecret: { name: "", key: password }
  # With a file in /var/lib/oidc-bridge/, and one replica: the PersistentVolumeClaim to mount there.
  existingClaim: ""

image:
  repository: oidc-bridge # where you pushed the image
  tag: "" # by default, the chart's appVersion
  digest: "" # such as sha256:0f3a...; if set, the tag is not used
imagePullSecrets: []

# Set nameOverride on each, if one parent chart includes this chart twice.
nameOverride: ""
fullnameOverride: ""

replicaCount: 2
# See docs/performance.md for the measurements behind these.
resources:
  requests: { cpu: 100m, memory: 32Mi }
  limits: { memory: 256Mi }
podAnnotations: {}
podLabels: {}
priorityClassName: ""
affinity: {}
nodeSelector: {}
tolerations: []
extraEnv: [] # such as the variable that a client's secret_env names
extraVolumes: []
extraVolumeMounts: []

# The service for your apps' calls. The admin port has its own service, which is never exposed.
service:
  type: ClusterIP
  port: 80
  annotations: {}

# Sends every path of each host to that service. List the controller's addresses in
# config.callers.trusted_proxies.
ingress:
  enabled: false
  className: ""
  annotations: {}
  hosts: [] # such as [{ host: login.example.com }]
  tls: [] # such as [{ secretName: login-tls, hosts: [login.example.com] }]

# For the Prometheus Operator. kube-prometheus-stack ignores a monitor and rules whose `release`
# label is not the name of its own Helm release.
serviceMonitor:
  enabled: false
  labels: { release: kube-prometheus-stack }
  interval: "" # by default 30s, or 5s if config.server.drain_delay is under 35s
  job: "" # the `job` label; by default the name of the Deployment, so each release has its own
# The rules and the dashboards cover all releases, so enable them in only one.
prometheusRule:
  enabled: false
  labels: { release: kube-prometheus-stack }
  # Where you have published docs/runbook.md. Each alert links to its section of that page.
  runbookUrl: ""
# A ConfigMap that Grafana's sidecar finds by these labels.
dashboards:
  enabled: false
  labels: { grafana_dashboard: "1" }
