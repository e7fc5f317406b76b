{{- $_ := required "config.upstream.url must name your tenant" .Values.config.upstream.url -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "oidc-bridge.name" . }}
  labels: {{- include "oidc-bridge.labels" . | nindent 4 }}
data:
  config.yaml: | {{- toYaml .Values.config | nindent 4 }}
