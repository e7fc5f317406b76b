# Point your ingress or load balancer at this one.
apiVersion: v1
kind: Service
metadata:
  name: oidc-bridge
  labels: { app.kubernetes.io/name: oidc-bridge }
spec:
  selector: { app.kubernetes.io/name: oidc-bridge }
  ports:
    - { name: http, port: 80, targetPort: http }
---
# A service of its own, so that exposing the first can never expose the admin port.
apiVersion: v1
kind: Service
metadata:
  name: oidc-bridge-admin
  labels:
    app.kubernetes.io/name: oidc-bridge
    app.kubernetes.io/component: admin
    oidc-bridge/job: oidc-bridge # Prometheus's `job` label: give each tenant's proxy its own
spec:
  clusterIP: None
  # A draining pod is not ready, but still serves calls that must be scraped.
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: oidc-bridge }
  ports:
    - { name: admin, port: 9464, targetPort: admin }
