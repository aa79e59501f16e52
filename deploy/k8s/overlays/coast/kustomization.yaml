apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: fusiond-coast
resources: [../../base]
components: [../../components/namespace, ../../components/nats, ../../components/simulator]
replicas:
  - {name: sensorsim, count: 3} # one for each of the scenario's sensors
configMapGenerator:
  - {name: exercise, behavior: replace, files: [exercise.yaml, scenario.yaml]}
  - {name: settings, behavior: merge, literals: [SCENARIO=/etc/fusiond/scenario.yaml]}
