# Three NATS servers with JetStream. They and their clients take the token in the Secret fusiond-bus.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - servers.yaml
  - network.yaml
configMapGenerator:
  - name: nats
    files: [nats.conf]
  - name: settings
    behavior: merge
    literals:
      - FUSIOND_BUS_URL=nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222
      - FUSIOND_BUS_TOKEN_FILE=/etc/bus/token
