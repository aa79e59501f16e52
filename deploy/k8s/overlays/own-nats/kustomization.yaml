# Nodes alone, on a NATS cluster that you run. The Secret fusiond-bus holds user.creds and ca.pem.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: fusiond-range
resources: [../../base]
components: [../../components/namespace]
configMapGenerator:
  - name: settings
    behavior: merge
    literals:
      - FUSIOND_EXERCISE=range
      - FUSIOND_BUS_URL=tls://nats.messaging:4222
      - FUSIOND_BUS_CREDS=/etc/bus/user.creds
      - FUSIOND_BUS_TLS_CA=/etc/bus/ca.pem
