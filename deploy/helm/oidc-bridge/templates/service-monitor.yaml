{{- with .Values.serviceMonitor }}
{{- if .enabled }}
{{- if ge (include "oidc-bridge.seconds" .interval | atoi) (include "oidc-bridge.seconds" $.Values.config.server.drain_delay | atoi) }}
{{- fail "config.server.drain_delay must be longer than serviceMonitor.interval, or the verdict cannot see a pod's last calls" }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "oidc-bridge.name" $ }}
  labels: {{ merge (include "oidc-bridge.labels" $ | fromYaml) .labels | toJson }}
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels: {{- include "oidc-bridge.labels" $ | nindent 6 }}
      app.kubernetes.io/component: admin
  endpoints:
    - port: admin
      path: /metrics
      interval: {{ quote .interval }}
      # Keeps our `endpoint` label, which the operator would otherwise rename.
      honorLabels: true
{{- end }}
{{- end }}
