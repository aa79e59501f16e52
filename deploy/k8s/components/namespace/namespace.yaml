apiVersion: v1
kind: Namespace
metadata:
  name: fusiond
  labels: {pod-security.kubernetes.io/enforce: restricted}
