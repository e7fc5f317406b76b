{{- with .Values.serviceMonitor }}
{{- if .enabled }}
{{- /* A stopping pod must be scraped once more, so a short drain_delay needs frequent scrapes. */}}
{{- $delay := include "oidc-bridge.seconds" $.Values.config.server.drain_delay | atoi }}
{{- $interval := .interval | default (ternary "30s" "5s" (ge $delay 35)) }}
{{- if ge (include "oidc-bridge.seconds" $interval | atoi) $delay }}
{{- fail (printf "config.server.drain_delay must be longer than serviceMonitor.interval (%s), or Prometheus misses a pod's last calls" $interval) }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "oidc-bridge.name" $ }}
  labels: {{ merge (include "oidc-bridge.labels" $ | fromYaml) .labels | toJson }}
spec:
  jobLabel: oidc-bridge/job
  selector:
    matchLabels: {{- include "oidc-bridge.labels" $ | nindent 6 }}
      app.kubernetes.io/component: admin
  endpoints:
    - port: admin
      path: /metrics
      interval: {{ quote $interval }}
      # Keeps our `endpoint` label, which the operator would otherwise rename.
      honorLabels: true
{{- end }}
{{- end }}
