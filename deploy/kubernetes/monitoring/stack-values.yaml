# Helm values for kube-prometheus-stack. A verdict needs 14 days of history. By default the chart
# keeps 10, and loses them whenever the Prometheus pod is replaced.
prometheus:
  prometheusSpec:
    retention: 45d
    storageSpec:
      volumeClaimTemplate:
        spec:
          accessModes: [ReadWriteOnce]
          resources:
            requests: { storage: 50Gi } # for all that this Prometheus scrapes
