apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: sensorsim
spec:
  serviceName: sensorsim
  replicas: 1
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: sensorsim}
  template:
    metadata:
      labels: {app.kubernetes.io/name: sensorsim, fusiond/bus-client: "true"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: sensorsim
          image: fusiond
          imagePullPolicy: IfNotPresent
          command: [sensorsim, run, $(SCENARIO)]
          envFrom:
            - configMapRef: {name: settings}
          env:
            - name: FUSIOND_SENSOR_INDEX
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}
          resources:
            requests: {cpu: 20m, memory: 32Mi}
            limits: {memory: 256Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: exercise, mountPath: /etc/fusiond, readOnly: true}
            - {name: bus, mountPath: /etc/bus, readOnly: true}
      volumes:
        - name: exercise
          configMap: {name: exercise}
        - name: bus
          secret: {secretName: fusiond-bus}
---
apiVersion: v1
kind: Service
metadata:
  name: sensorsim
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: sensorsim}
---
# Nothing has cause to call a simulator.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sensorsim
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: sensorsim}
  policyTypes: [Ingress]
