# The page, which has no authentication, and the metrics are open only to pods and namespaces with this label.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: fusiond
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: fusiond}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {fusiond/viewer: "true"}
        - namespaceSelector:
            matchLabels: {fusiond/viewer: "true"}
      ports:
        - {port: 8080}
---
# Nodes and simulators may reach DNS and a NATS server, wherever that is.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: fusiond-egress
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [fusiond, sensorsim]}
  policyTypes: [Egress]
  egress:
    - ports:
        - {port: 4222}
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
