# The base, for a cluster with the Prometheus Operator. ./prometheus-rule prints the alerts.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base, service-monitor.yaml]
