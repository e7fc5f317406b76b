apiVersion: v2
name: oidc-bridge
description: Reverse proxy that keeps Auth0's legacy login endpoints working
type: application
version: 0.4.0
appVersion: 0.4.0
kubeVersion: ">=1.21.0-0"
