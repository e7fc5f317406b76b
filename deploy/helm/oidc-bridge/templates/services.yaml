apiVersion: v1
kind: Service
metadata:
  name: {{ include "oidc-bridge.name" . }}
  labels: {{- include "oidc-bridge.labels" . | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  {{- if ne .Values.service.type "ClusterIP" }}
  type: {{ .Values.service.type }}
  {{- /* Otherwise every user would come from a node's address. */}}
  externalTrafficPolicy: Local
  {{- end }}
  selector: {{- include "oidc-bridge.labels" . | nindent 4 }}
  ports:
    - name: http
      port: {{ .Values.service.port }}
      targetPort: http
---
# A service of its own, so that exposing the first can never expose the admin port.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "oidc-bridge.name" . }}-admin
  labels: {{- include "oidc-bridge.labels" . | nindent 4 }}
    app.kubernetes.io/component: admin
    oidc-bridge/job: {{ (.Values.serviceMonitor).job | default (include "oidc-bridge.name" .) | quote }}
spec:
  clusterIP: None
  # A draining pod is not ready, but still serves calls that must be scraped.
  publishNotReadyAddresses: true
  selector: {{- include "oidc-bridge.labels" . | nindent 4 }}
  ports:
    - { name: admin, port: 9464, targetPort: admin }
