# A pod for each sensor of a scenario. The overlay sets SCENARIO, and as many replicas as it has sensors.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - sensors.yaml
configMapGenerator:
  - name: settings
    behavior: merge
    literals:
      # The scenario has been repeating since Unix time 0, so the pods agree whenever each of them starts.
      - FUSIOND_START=clock
