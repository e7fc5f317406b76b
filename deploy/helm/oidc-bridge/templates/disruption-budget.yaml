apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "oidc-bridge.name" . }}
  labels: {{- include "oidc-bridge.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "oidc-bridge.labels" . | nindent 6 }}
