# Two nodes with failover. An overlay gives them an exercise and a bus: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - nodes.yaml
  - network.yaml
configMapGenerator:
  # Files, in /etc/fusiond of the nodes and the simulators.
  - name: exercise
    files: [exercise.yaml]
  # Variables of both. The files of the Secret fusiond-bus, which you make, are in /etc/bus.
  - name: settings
    literals:
      - FUSIOND_BUS_URL=nats://nats:4222
      - FUSIOND_LOG_FORMAT=json
