{{- if .Values.dashboards.enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "oidc-bridge.name" . }}-dashboards
  labels: {{ merge (include "oidc-bridge.labels" . | fromYaml) .Values.dashboards.labels | toJson }}
data:
  {{- range $path, $content := .Files.Glob "files/*.json" }}
  oidc-bridge-{{ base $path }}: {{ toString $content | toJson }}
  {{- end }}
{{- end }}
