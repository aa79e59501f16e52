apiVersion: apps/v1
kind: Deployment
metadata:
  name: fusiond
spec:
  replicas: 2
  # A new node is ready once it has caught up, and only then does an old one go.
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app.kubernetes.io/name: fusiond}
  template:
    metadata:
      labels: {app.kubernetes.io/name: fusiond, fusiond/bus-client: "true"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      # Preferred and not required, so that a cluster of one machine will do.
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {app.kubernetes.io/name: fusiond}
      containers:
        - name: fusiond
          image: fusiond
          imagePullPolicy: IfNotPresent
          command: [fusiond, run, --config=/etc/fusiond/exercise.yaml, --failover, "--http-listen=:8080"]
          envFrom:
            - configMapRef: {name: settings}
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          # No limit on the processor: throttling would cut frames short.
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 1Gi}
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
  name: fusiond
spec:
  selector: {app.kubernetes.io/name: fusiond}
  # Keeps a browser's page on one node.
  sessionAffinity: ClientIP
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: fusiond
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: fusiond}
