"""Finds Debian's programs: on the system, or where `scripts/test_tools.sh` has unpacked them."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

UNPACKED = Path(__file__).parents[2] / ".venv" / "debian"
# Not subprocess's own `user`, which forks, and gRPC does not survive that.
_AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
_FOLDERS = "usr/lib/postgresql/*/bin", "usr/bin", "usr/sbin", "bin", "sbin"
_LIBRARIES = "usr/lib/*-linux-gnu", "lib/*-linux-gnu", "usr/lib/*-linux-gnu/pulseaudio"


class UnavailableError(Exception):
    """This machine lacks a program or a permission. Tests are then skipped with this reason."""


def program(name: str, unpacked: Path = UNPACKED) -> list[str]:
    """Returns the command that runs it."""
    libraries = [one for pattern in _LIBRARIES for one in unpacked.glob(pattern)]
    for root in (Path("/"), unpacked):
        folders = [str(one) for pattern in _FOLDERS for one in sorted(root.glob(pattern))[::-1]]
        if found := shutil.which(name, path=os.pathsep.join(folders)):
            setting = f"LD_LIBRARY_PATH={os.pathsep.join(map(str, libraries))}"
            return ["env", setting, found] if root == unpacked else [found]
    if found := shutil.which(name):
        return [found]
    raise UnavailableError(f"{name} is not installed; `make test` fetches it where there is apt")


class Unprivileged:
    """A folder and commands for servers that refuse to run as root."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._unpacked = folder, UNPACKED
        self._prefix = _AS_NOBODY if os.geteuid() == 0 else []
        if self._prefix:
            shutil.chown(folder, 65534)

    def program(self, name: str) -> list[str]:
        if self._prefix and self._unpacked == UNPACKED and program(name)[0] == "env":
            # Another user may not be able to enter the checkout.
            self._unpacked = self.folder / "programs"
            unneeded = shutil.ignore_patterns("doc", "locale", "chromium", "bitcode", "libLLVM*")
            shutil.copytree(UNPACKED, self._unpacked, symlinks=True, ignore=unneeded)
        return [*self._prefix, *program(name, self._unpacked)]


@contextmanager
def unprivileged() -> Iterator[Unprivileged]:
    with tempfile.TemporaryDirectory(prefix="fw-postgres-") as folder:
        yield Unprivileged(Path(folder))
