apiVersion: apps/v1
kind: Deployment
metadata:
  name: oidc-bridge
  labels: { app.kubernetes.io/name: oidc-bridge }
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/name: oidc-bridge }
  template:
    metadata:
      labels: { app.kubernetes.io/name: oidc-bridge }
    spec:
      automountServiceAccountToken: false
      # Longer than drain_delay plus drain_timeout.
      terminationGracePeriodSeconds: 65
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: oidc-bridge }
      containers:
        - name: oidc-bridge
          image: oidc-bridge
          args: [--config, /etc/oidc-bridge/config.yaml]
          ports:
            - { name: http, containerPort: 8080 }
            - { name: admin, containerPort: 9464 }
          readinessProbe:
            httpGet: { path: /readyz, port: admin }
            periodSeconds: 3
            failureThreshold: 2
          livenessProbe:
            httpGet: { path: /healthz, port: admin }
            timeoutSeconds: 5
          # From docs/performance.md.
          resources:
            requests: { cpu: 100m, memory: 32Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          # No subPath: Kubernetes never updates such a mount.
          volumeMounts:
            - { name: config, mountPath: /etc/oidc-bridge, readOnly: true }
            - { name: secrets, mountPath: /run/secrets/oidc-bridge, readOnly: true }
      volumes:
        - name: config
          # Relative paths start at the config, so the Secret's files are put beside it too.
          projected:
            defaultMode: 288 # 0440
            sources:
              - secret: { name: oidc-bridge, optional: true }
              - configMap: { name: oidc-bridge }
        - name: secrets
          secret: { secretName: oidc-bridge, optional: true, defaultMode: 288 }
