# docs/guide/deployment.md says how to start this. Only loopback ports are published.
name: floorwright

x-floorwright: &floorwright
  image: floorwright:0.1.0
  pull_policy: never
  init: true
  restart: unless-stopped
  shm_size: 1gb
  environment: &ray
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?}

services:
  gateway:
    <<: *floorwright
    # Only this service builds the image, since builds of one name at once get in each other's way.
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [floorwright-gateway]
    environment:
      <<: *ray
      FLOORWRIGHT_LISTEN: 0.0.0.0:50051
      FLOORWRIGHT_METRICS: 0.0.0.0:9464
      FLOORWRIGHT_RAY: ray-head:6379
      FLOORWRIGHT_STORE: postgresql://floorwright:${POSTGRES_PASSWORD:?}@postgres/floorwright
      FLOORWRIGHT_TLS_CERT: /run/secrets/tls-cert
      FLOORWRIGHT_TLS_KEY: /run/secrets/tls-key
    secrets: [tls-cert, tls-key]
    ports: ["127.0.0.1:50051:50051"]
    stop_grace_period: 30s
    healthcheck:
      test: [CMD, wget, --no-proxy, -qO-, "http://127.0.0.1:9464/healthz"]
      start_period: 60s
    depends_on:
      postgres: {condition: service_healthy}
      ray-head: {condition: service_started}

  ray-head:
    <<: *floorwright
    command: [floorwright, node, --, --head, --port=6379, --num-cpus=0, --include-dashboard=false]

  ray-worker:
    <<: *floorwright
    command: [floorwright, node, --, "--address=ray-head:6379", "--num-cpus=${WORKER_CPUS:-2}"]
    depends_on: [ray-head]
    deploy: {replicas: 2}

  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: floorwright
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["store:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, floorwright]
      interval: 2s
      retries: 30

  prometheus:
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    volumes: ["./prometheus:/etc/prometheus:ro", "metrics:/prometheus"]

  grafana:
    image: grafana/grafana:11.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/floorwright.yaml:ro
      - ./grafana/dashboard.json:/var/lib/floorwright/dashboard.json:ro
    ports: ["127.0.0.1:3000:3000"]

secrets:
  tls-cert: {file: ./secrets/tls.crt}
  tls-key: {file: ./secrets/tls.key}

volumes:
  store:
  metrics:
