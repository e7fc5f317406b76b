{{- $_ := required "config.upstream.url must name your tenant" .Values.config.upstream.url -}}
{{- /* Helm has read 1.20 as the number 1.2 by now, and cannot tell which was meant. */}}
{{- $rules := (.Values.config.legacy).rollout | default list }}
{{- range $rule := ternary (list $rules) $rules (kindIs "map" $rules) }}
{{- range $key, $version := pick $rule "at_least" "below" }}
{{- if and (kindIs "float64" $version) (ne $version (floor $version)) }}
{{- fail (printf "config.legacy.rollout: quote the version in %s, which was read as the number %v" $key $version) }}
{{- end }}
{{- end }}
{{- end }}
{{- /* From 2^53 on, it has also rounded whole numbers, and Facebook's ids can be that long. */}}
{{- range $id, $client := .Values.config.clients }}
{{- $app := ((($client).social).facebook).app_id }}
{{- if and (kindIs "float64" $app) (ge $app 9007199254740992.0) }}
{{- fail (printf "config.clients.%s.social.facebook: quote the app_id, which was rounded as a number" $id) }}
{{- end }}
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "oidc-bridge.name" . }}
  labels: {{- include "oidc-bridge.labels" . | nindent 4 }}
data:
  config.yaml: | {{- toYaml .Values.config | nindent 4 }}
