apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: oidc-bridge
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: oidc-bridge }
