# Checked against the API's schema, and not run on a cluster. See docs/experiments/deployment.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: subgossip-experiment
data:
  experiment.yaml: |
    rounds: 2000
    network: {topology: ring, agents: 8}
    runtime: {max_rounds_per_second: 11}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: subgossip-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 5Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: subgossip-coordinator
spec:
  selector: {app: subgossip, role: coordinator}
  ports:
    - {name: grpc, port: 7700}
    - {name: dashboard, port: 8000}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: subgossip-coordinator
spec:
  replicas: 1
  strategy: {type: Recreate} # a run directory has one writer
  selector:
    matchLabels: {app: subgossip, role: coordinator}
  template:
    metadata:
      labels: {app: subgossip, role: coordinator}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set SUBGOSSIP_* variables
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: coordinator
          image: subgossip:local
          imagePullPolicy: Never # until `image` names a registry of your own
          args: [coordinator, /experiment/experiment.yaml]
          env:
            - {name: SUBGOSSIP_RUNS, value: /runs}
            - {name: SUBGOSSIP_LISTEN, value: "0.0.0.0:7700"}
            - {name: SUBGOSSIP_DASHBOARD_HOST, value: 0.0.0.0}
            - {name: SUBGOSSIP_DASHBOARD_PORT, value: "8000"}
            - {name: SUBGOSSIP_ALLOWED_HOST, value: subgossip-coordinator}
            - {name: SUBGOSSIP_LOG_FORMAT, value: json}
            - name: SUBGOSSIP_TOKEN
              valueFrom:
                secretKeyRef: {name: subgossip, key: token}
          ports:
            - {name: grpc, containerPort: 7700}
            - {name: dashboard, containerPort: 8000}
          readinessProbe:
            httpGet: {path: /healthz, port: dashboard}
          resources:
            requests: {cpu: 500m, memory: 512Mi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: runs, mountPath: /runs}
            - {name: experiment, mountPath: /experiment, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: runs
          persistentVolumeClaim: {claimName: subgossip-runs}
        - name: experiment
          configMap: {name: subgossip-experiment}
        - name: scratch
          emptyDir: {}
