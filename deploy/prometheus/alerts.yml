# Series that are read from the store are the same on every gateway, so they take max and not sum.
groups:
  - name: floorwright
    rules:
      - alert: FloorwrightGatewayDown
        expr: up{job="floorwright"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer."}
      - alert: FloorwrightStoreDown
        expr: floorwright_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The store is away or full, so {{ $labels.instance }} takes no jobs."}
      - alert: FloorwrightRayDown
        expr: floorwright_ray_up == 0
        for: 3m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot reach Ray. Jobs wait in the store."}
      - alert: FloorwrightQueueStalled
        expr: max(floorwright_oldest_queued_seconds) > 1800
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A job has waited half an hour. Add CPUs, or limit the jobs."}
      - alert: FloorwrightJobsFailing
        expr: sum(increase(floorwright_jobs_ended_total{state="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations: {summary: "Jobs have failed. Their error fields and the log say why."}
      - alert: FloorwrightJobsRetrying
        expr: sum(increase(floorwright_retries_total[15m])) > 5
        labels: {severity: warning}
        annotations: {summary: "Jobs keep losing their workers or gateways. Look at the memory."}
      - alert: FloorwrightSlowReads
        expr: histogram_quantile(0.99, sum by (le) (rate(floorwright_rpc_seconds_bucket{method="GetJob"}[5m]))) > 0.3
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "GetJob is slow. Add a gateway, or look at the database."}
