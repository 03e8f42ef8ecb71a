#!/bin/sh
# A gateway that joins the cluster at FLOORWRIGHT_RAY. Ray lets a driver in only through a node on
# its own host, so this keeps one running there, without CPUs, for as long as the gateway lives.
set -eu
: "${FLOORWRIGHT_RAY:?must be the HOST:PORT of the head of the Ray cluster}"
ready=$(mktemp -d)/ready
gateway=$$

keep_a_node() {
    node=
    while kill -0 "$gateway" 2>/dev/null; do
        if ! kill -0 "$node" 2>/dev/null; then
            floorwright node --ready-file "$ready" -- --address "$FLOORWRIGHT_RAY" --num-cpus 0 &
            node=$!
        fi
        sleep 1
    done
    kill "$node" 2>/dev/null
}

keep_a_node &
trap 'exit 0' TERM INT
until [ -e "$ready" ]; do sleep 0.2; done
rm "$ready"
exec floorwright serve "$@"
