"""Generates the Python stubs from the .proto files, or checks that the committed ones are fresh."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STUBS = Path("floorwright/v1")


def generate(into: Path) -> None:
    protos = sorted(str(path.relative_to(ROOT / "proto")) for path in ROOT.glob("proto/**/*.proto"))
    services = [proto for proto in protos if proto.endswith("_service.proto")]
    plugins = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for arguments in (
        [f"--python_out={into}", f"--mypy_out=quiet:{into}", *protos],
        [f"--grpc_python_out={into}", f"--mypy_grpc_out=quiet:{into}", *services],
    ):
        subprocess.run(
            [sys.executable, "-m", "grpc_tools.protoc", "-I.", *arguments],
            cwd=ROOT / "proto",
            env={**os.environ, "PATH": plugins},
            check=True,
        )


def contents(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in (folder / STUBS).glob("*_pb2*")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if stale")
    if not parser.parse_args().check:
        generate(ROOT / "sdk")
        return
    with tempfile.TemporaryDirectory() as scratch:
        generate(Path(scratch))
        fresh, committed = contents(Path(scratch)), contents(ROOT / "sdk")
    stale = sorted(name for name in fresh | committed if fresh.get(name) != committed.get(name))
    if stale:
        sys.exit(f"stale stubs: {', '.join(stale)}; run `make stubs`")


if __name__ == "__main__":
    main()
