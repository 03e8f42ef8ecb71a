# Needs the secrets `floorwright` (store, ray-token) and `floorwright-tls`; see docs/guide/deployment.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: floorwright
spec:
  replicas: 2
  selector:
    matchLabels: {app: floorwright, role: gateway}
  template:
    metadata:
      labels: {app: floorwright, role: gateway}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001}
      containers:
        - name: gateway
          image: floorwright:0.1.0
          args: [floorwright-gateway]
          env:
            - {name: FLOORWRIGHT_LISTEN, value: "0.0.0.0:50051"}
            - {name: FLOORWRIGHT_METRICS, value: "0.0.0.0:9464"}
            - {name: FLOORWRIGHT_RAY, value: "floorwright-head-svc:6379"}
            - {name: FLOORWRIGHT_TLS_CERT, value: /tls/tls.crt}
            - {name: FLOORWRIGHT_TLS_KEY, value: /tls/tls.key}
            - name: FLOORWRIGHT_STORE
              valueFrom: {secretKeyRef: {name: floorwright, key: store}}
            - name: RAY_AUTH_TOKEN
              valueFrom: {secretKeyRef: {name: floorwright, key: ray-token}}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          startupProbe: {tcpSocket: {port: metrics}, failureThreshold: 60}
          livenessProbe: {tcpSocket: {port: metrics}}
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, periodSeconds: 5}
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 4Gi}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: shared-memory, mountPath: /dev/shm}
      volumes:
        - {name: tls, secret: {secretName: floorwright-tls}}
        - {name: shared-memory, emptyDir: {medium: Memory}}
---
apiVersion: v1
kind: Service
metadata:
  name: floorwright
spec:
  selector: {app: floorwright, role: gateway}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: floorwright
spec:
  minAvailable: 1
  selector:
    matchLabels: {app: floorwright, role: gateway}
---
# Ray's own traffic is not encrypted, so only its nodes and its operator may reach its ports.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: floorwright
spec:
  podSelector:
    matchLabels: {app: floorwright}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: {matchLabels: {app: floorwright}}
        - namespaceSelector: {}
          podSelector: {matchLabels: {app.kubernetes.io/name: kuberay-operator}}
    - ports: [{port: 50051}, {port: 9464}]
