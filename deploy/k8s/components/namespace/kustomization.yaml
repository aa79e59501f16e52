# Makes the overlay's namespace, and so deletes it with the overlay. Leave this out for a namespace that others share.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - namespace.yaml
