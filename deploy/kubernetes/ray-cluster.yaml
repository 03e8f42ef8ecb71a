# Needs the KubeRay operator. The gateways tell its autoscaler how much work is queued.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: floorwright
spec:
  enableInTreeAutoscaling: true
  autoscalerOptions:
    idleTimeoutSeconds: 300
    env: &token
      - name: RAY_AUTH_TOKEN
        valueFrom: {secretKeyRef: {name: floorwright, key: ray-token}}
  headGroupSpec:
    rayStartParams: {num-cpus: "0"}
    template:
      metadata:
        labels: {app: floorwright, role: head}
      spec:
        securityContext: &user {runAsNonRoot: true, runAsUser: 10001}
        containers:
          - name: ray-head
            image: floorwright:0.1.0
            env: *token
            resources:
              requests: {cpu: "1", memory: 2Gi}
              limits: {memory: 4Gi}
  workerGroupSpecs:
    - groupName: solvers
      replicas: 1
      minReplicas: 1
      maxReplicas: 16
      rayStartParams: {num-cpus: "4"}
      template:
        metadata:
          labels: {app: floorwright, role: worker}
        spec:
          securityContext: *user
          containers:
            - name: ray-worker
              image: floorwright:0.1.0
              env: *token
              resources:
                requests: {cpu: "4", memory: 5Gi}
                limits: {cpu: "4", memory: 5Gi}
