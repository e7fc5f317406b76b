apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: oidc-bridge
  labels:
    # kube-prometheus-stack ignores a monitor that lacks the name of its Helm release.
    release: kube-prometheus-stack
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels: { app.kubernetes.io/name: oidc-bridge, app.kubernetes.io/component: admin }
  endpoints:
    # Shorter than drain_delay, so that a pod's last calls are seen.
    # honorLabels keeps our `endpoint` label, which the operator would otherwise rename.
    - { port: admin, path: /metrics, interval: 5s, honorLabels: true }
