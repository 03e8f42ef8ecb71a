#!/bin/sh
# A gateway that joins the cluster at FLOORWRIGHT_RAY. Ray lets a driver in only through a node on
# its own host, so this keeps one running there, without CPUs.
set -eu
while true; do
    ray start --block --address "$FLOORWRIGHT_RAY" --num-cpus 0 || true
    sleep 2
done &
until ls /tmp/ray/session_latest/sockets/raylet* >/dev/null 2>&1; do sleep 1; done
exec floorwright serve "$@"
