# One image for the gateway and for Ray's nodes. Build it from the root of the checkout:
#   docker build -f deploy/Dockerfile -t floorwright:0.1.0 .
FROM python:3.11-slim-bookworm

# Kernels are kept for one type of processor. Naming a family lets them serve on any machine of it.
ARG CPU=x86-64-v3
ENV NUMBA_CPU_NAME=${CPU} \
    NUMBA_CPU_FEATURES="" \
    FLOORWRIGHT_CACHE_DIR=/var/cache/floorwright \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL="" \
    RAY_AUTH_MODE=token

COPY . /source
# Numba knows a source file by its time, of which an image keeps only whole seconds.
# KubeRay needs Ray's dashboard and wget. With its bootstrap file, Ray queries no cloud metadata.
# hadolint ignore=DL3008,DL3013
RUN apt-get update && apt-get install --yes --no-install-recommends wget \
    && pip install --no-cache-dir --no-compile -c /source/constraints.txt /source "ray[default]" \
    && find /usr/local/lib/python3.11/site-packages/floorwright_workers -exec touch -d 2026-01-01 {} + \
    && python -m compileall -q -x 'tests?/' /usr/local/lib/python3.11/site-packages \
    && install /source/deploy/gateway.sh /usr/local/bin/floorwright-gateway \
    && useradd --create-home --uid 10001 floorwright \
    && echo '{}' > /home/floorwright/ray_bootstrap_config.yaml \
    && install -d -o floorwright /var/cache/floorwright \
    && rm -rf /source /var/lib/apt/lists/*

USER 10001
WORKDIR /home/floorwright
RUN floorwright compile

EXPOSE 50051 9464
CMD ["floorwright", "serve"]
