{{- $_ := required "config.upstream.url must name your tenant" .Values.config.upstream.url -}}
{{- /* Helm has read 1.20 as the number 1.2 by now, and cannot tell which was meant. */}}
{{- $rules := dig "legacy" "rollout" list .Values.config | default list }}
{{- range $rule := ternary (list $rules) $rules (kindIs "map" $rules) }}
{{- range $key, $version := pick $rule "at_least" "below" }}
{{- if and (kindIs "float64" $version) (ne $version (floor $version)) }}
{{- fail (printf "config.legacy.rollout: quote the version in %s, which was read as the number %v" $key $version) }}
{{- end }}
{{- end }}
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "oidc-bridge.name" . }}
  labels: {{- include "oidc-bridge.labels" . | nindent 4 }}
data:
  config.yaml: | {{- toYaml .Values.config | nindent 4 }}
