{{- $server := .Values.config.server -}}
{{- $claim := include "oidc-bridge.sessionsClaim" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "oidc-bridge.name" . }}
  labels: {{- include "oidc-bridge.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicaCount }}
  strategy:
    {{- if $claim }}
    {{- /* Two pods must never have the file open, even for a moment. */}}
    type: Recreate
    {{- else }}
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
    {{- end }}
  selector:
    matchLabels: {{- include "oidc-bridge.labels" . | nindent 6 }}
  template:
    metadata:
      labels: {{ merge (include "oidc-bridge.labels" . | fromYaml) (default dict .Values.podLabels) | toJson }}
      annotations:
        {{- /* Only these keys need a restart, which loses what the replicas have observed. */}}
        oidc-bridge/started-with: {{ print $server.listen " " .Values.config.admin.listen " " $server.workers | quote }}
        {{- with .Values.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: {{ add (include "oidc-bridge.seconds" $server.drain_delay) (include "oidc-bridge.seconds" $server.drain_timeout) 5 }}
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
            matchLabels: {{- include "oidc-bridge.labels" . | nindent 14 }}
      {{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
      {{- with get $.Values $key }}
      {{ $key }}: {{ toJson . }}
      {{- end }}
      {{- end }}
      containers:
        - name: oidc-bridge
          {{- with .Values.image }}
          image: {{ print .repository (ternary (print ":" (default $.Chart.AppVersion .tag)) (print "@" .digest) (empty .digest)) | quote }}
          {{- end }}
          args: [--config, /etc/oidc-bridge/config.yaml]
          {{- $password := (.Values.sessions).passwordSecret | default dict }}
          {{- if or $password.name .Values.extraEnv }}
          env:
            {{- if $password.name }}
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: { name: {{ quote $password.name }}, key: {{ $password.key | default "password" | quote }} }
            {{- end }}
            {{- range .Values.extraEnv }}
            - {{ toJson . }}
            {{- end }}
          {{- end }}
          ports:
            - name: http
              containerPort: {{ include "oidc-bridge.port" $server.listen }}
            - name: admin
              containerPort: {{ include "oidc-bridge.port" .Values.config.admin.listen }}
          readinessProbe:
            httpGet: { path: /readyz, port: admin }
            periodSeconds: 3
            failureThreshold: 2
          livenessProbe:
            httpGet: { path: /healthz, port: admin }
            timeoutSeconds: 5
          resources: {{ toJson .Values.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          {{- /* No subPath: Kubernetes never updates such a mount. */}}
          volumeMounts:
            - { name: config, mountPath: /etc/oidc-bridge, readOnly: true }
            {{- if .Values.existingSecret }}
            - { name: secrets, mountPath: /run/secrets/oidc-bridge, readOnly: true }
            {{- end }}
            {{- if $claim }}
            - { name: sessions, mountPath: /var/lib/oidc-bridge }
            {{- end }}
            {{- if .Values.tlsSecret }}
            - { name: tls, mountPath: /run/secrets/oidc-bridge-tls, readOnly: true }
            {{- end }}
            {{- range .Values.extraVolumeMounts }}
            - {{ toJson . }}
            {{- end }}
      volumes:
        {{- with $claim }}
        - name: sessions
          persistentVolumeClaim: { claimName: {{ quote . }} }
        {{- end }}
        - name: config
          {{- if .Values.existingSecret }}
          {{- /* Relative paths start at the config, so the Secret's files are put beside it too. */}}
          projected:
            defaultMode: 288 # 0440
            sources:
              - secret: { name: {{ quote .Values.existingSecret }} }
              - configMap: { name: {{ include "oidc-bridge.name" . }} }
          {{- else }}
          configMap:
            name: {{ include "oidc-bridge.name" . }}
          {{- end }}
        {{- with .Values.existingSecret }}
        - name: secrets
          secret:
            secretName: {{ quote . }}
            defaultMode: 288 # 0440
        {{- end }}
        {{- with .Values.tlsSecret }}
        - name: tls
          secret: { secretName: {{ quote . }}, defaultMode: 288 }
        {{- end }}
        {{- range .Values.extraVolumes }}
        - {{ toJson . }}
        {{- end }}
