apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: fusiond-demo
resources: [../../base]
components: [../../components/namespace, ../../components/nats, ../../components/simulator]
replicas:
  - {name: sensorsim, count: 5} # one for each of the scenario's sensors
configMapGenerator:
  - {name: exercise, behavior: replace, files: [exercise.yaml]}
  - {name: settings, behavior: merge, literals: [SCENARIO=demo]}
