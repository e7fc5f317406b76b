{{/* Short enough that "-dashboards" still fits in 63 characters. */}}
{{- define "oidc-bridge.name" -}}
{{- $app := default "oidc-bridge" .Values.nameOverride -}}
{{- $name := ternary .Release.Name (print .Release.Name "-" $app) (contains $app .Release.Name) -}}
{{- default $name .Values.fullnameOverride | trunc 52 | trimSuffix "-" -}}
{{- end }}

{{- define "oidc-bridge.labels" -}}
app.kubernetes.io/name: {{ default "oidc-bridge" .Values.nameOverride | quote }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* The port of an address such as "[::]:8080". */}}
{{- define "oidc-bridge.port" -}}
{{- toString . | splitList ":" | last | atoi -}}
{{- end }}

{{/* A duration such as "1m30s", rounded up to seconds. */}}
{{- define "oidc-bridge.seconds" -}}
{{- $text := toString . | lower | replace " " "" -}}
{{- if not (regexMatch `^(0|([0-9]+(ms|s|m|h))+)$` $text) -}}
{{- fail (printf "%q is not a duration such as 10s or 1m30s" $text) -}}
{{- end -}}
{{- $units := dict "ms" 0.001 "s" 1 "m" 60 "h" 3600 -}}
{{- $total := 0.0 -}}
{{- range regexFindAll `[0-9]+[a-z]+` $text -1 -}}
{{- $total = addf $total (mulf (regexFind `[0-9]+` .) (get $units (regexFind `[a-z]+` .))) -}}
{{- end -}}
{{- ceil $total | int -}}
{{- end }}
