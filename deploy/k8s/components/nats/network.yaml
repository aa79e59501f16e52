# The bus is open only to pods and namespaces with this label.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nats
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: nats}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {fusiond/bus-client: "true"}
        - namespaceSelector:
            matchLabels: {fusiond/bus-client: "true"}
      ports:
        - {port: 4222}
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: nats}
      ports:
        - {port: 6222}
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: nats}
      ports:
        - {port: 6222}
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
