{{- if .Values.prometheusRule.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "oidc-bridge.name" . }}
  labels: {{ merge (include "oidc-bridge.labels" . | fromYaml) .Values.prometheusRule.labels | toJson }}
spec: {{- .Files.Get "files/rules.yml" | required "files/rules.yml is missing: use the chart in a clone, or packaged" | nindent 2 }}
{{- end }}
