apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: oidc-bridge
  labels:
    # kube-prometheus-stack ignores a monitor that lacks the name of its Helm release.
    release: kube-prometheus-stack
spec:
  jobLabel: oidc-bridge/job
  selector:
    matchLabels: { app.kubernetes.io/name: oidc-bridge, app.kubernetes.io/component: admin }
  endpoints:
    # 5s shorter than drain_delay, so that a pod's last calls are scraped.
    # honorLabels keeps our `endpoint` label, which the operator would otherwise rename.
    - { port: admin, path: /metrics, interval: 30s, honorLabels: true }
