{{/* The claim that holds a SQLite store, or nothing. Refuses a store that would lose sessions. */}}
{{- define "oidc-bridge.sessionsClaim" -}}
{{- $store := (.Values.config.sessions).store | default "" | toString -}}
{{- if regexMatch `(?i)password=|://.*:.*@` $store -}}
{{- fail "config.sessions.store must not hold a password: name its Secret in sessions.passwordSecret" -}}
{{- end -}}
{{- if and $store (not (regexMatch `^postgres(ql)?://` $store)) -}}
{{- if gt (int .Values.replicaCount) 1 -}}
{{- fail "config.sessions.store is a SQLite file, which replicas cannot share: use a postgresql:// URL, or set replicaCount to 1" -}}
{{- end -}}
{{- if not (hasPrefix "/var/lib/oidc-bridge/" (clean $store)) -}}
{{- fail "config.sessions.store must be a postgresql:// URL, or a file in /var/lib/oidc-bridge/" -}}
{{- end -}}
{{- required "a SQLite store needs sessions.existingClaim, or each restart would lose it" (.Values.sessions).existingClaim -}}
{{- end -}}
{{- end }}
