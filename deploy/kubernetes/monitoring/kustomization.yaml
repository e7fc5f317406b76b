# The base, for a cluster with the Prometheus Operator. ./prometheus-rule prints the alerts.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
# kubectl 1.20 takes a folder only under `bases`. Later ones call that deprecated, and obey.
bases: [../base]
resources: [service-monitor.yaml]
