# Checked against the API's schema, and not run on a cluster. See docs/experiments/deployment.md.
# Each pod is a host: a process that runs one or more agents.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: subgossip-agent
spec:
  replicas: 8
  selector:
    matchLabels: {app: subgossip, role: agent}
  template:
    metadata:
      labels: {app: subgossip, role: agent}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set SUBGOSSIP_* variables
      securityContext: {runAsNonRoot: true}
      containers:
        - name: agent
          image: subgossip:local
          imagePullPolicy: Never # until `image` names a registry of your own
          args: [agent, --coordinator, "subgossip-coordinator:7700", --listen, "0.0.0.0:7701"]
          env:
            - {name: SUBGOSSIP_LOG_FORMAT, value: json}
            - name: SUBGOSSIP_TOKEN
              valueFrom:
                secretKeyRef: {name: subgossip, key: token}
          ports:
            - {name: grpc, containerPort: 7701}
          readinessProbe:
            grpc: {port: 7701}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: subgossip-agent
spec:
  podSelector:
    matchLabels: {app: subgossip, role: agent}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: subgossip, role: agent}
      ports:
        - {port: 7701}
