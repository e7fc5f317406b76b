apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml, services.yaml, disruption-budget.yaml]
images:
  - name: oidc-bridge
    newName: oidc-bridge # where you pushed the image
    newTag: 0.4.0
configMapGenerator:
  - name: oidc-bridge
    files: [config.yaml]
# The name stays, so a change is reloaded in place. A restart would reset the status page.
generatorOptions: { disableNameSuffixHash: true }
