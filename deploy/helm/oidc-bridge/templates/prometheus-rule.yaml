{{- if .Values.prometheusRule.enabled }}
{{- $rules := .Files.Get "files/rules.yml" | fromYaml }}
{{- with $base := .Values.prometheusRule.runbookUrl }}
{{- range $rules.groups }}
{{- range .rules }}
{{- if (.annotations).runbook_url }}
{{- $_ := set .annotations "runbook_url" (print $base (regexFind "#.*" .annotations.runbook_url)) }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "oidc-bridge.name" . }}
  labels: {{ merge (include "oidc-bridge.labels" . | fromYaml) .Values.prometheusRule.labels | toJson }}
spec: {{- toYaml $rules | nindent 2 }}
{{- end }}
