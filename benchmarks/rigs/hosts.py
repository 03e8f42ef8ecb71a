"""Test hosts: network namespaces on one bridge, with no route out.

All of it lives within namespaces that `in_a_private_network` makes, so the machine's own network is
never touched, and every process ends with the command.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.rigs.processes import eventually, is_alive, kill
from benchmarks.rigs.programs import UnavailableError, program

_NETWORK = "198.18.0"  # RFC 2544 sets these addresses aside for tests.
_UNSHARE = "unshare", "--net", "--mount", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"
_INSIDE = "FLOORWRIGHT_RIG_NAMESPACE"
_PARTITION = """
table inet partition {{
    chain in {{ type filter hook input priority 0; ip saddr {{ {others} }} drop; }}
    chain out {{ type filter hook postrouting priority 0; ip daddr {{ {others} }} drop; }}
}}
"""


def require_namespaces() -> None:
    link = [*program("ip"), "link", "add", "one", "type", "veth", "peer", "name", "other"]
    for command in (link, [*program("nft"), "add", "table", "inet", "trial"]):
        tried = subprocess.run([*_UNSHARE, *command], capture_output=True, text=True)
        if tried.returncode:
            raise UnavailableError(
                f"network namespaces are not allowed here: {tried.stderr.strip()}"
            )


def in_a_private_network() -> None:
    """Runs the present command again in namespaces of its own, unless it is there already."""
    if os.environ.get(_INSIDE) == _namespace_of("self"):
        return
    require_namespaces()
    # The shell stays as the first process, which collects those that lose their parents.
    script = f'export {_INSIDE}="$(readlink /proc/self/ns/net)"; "$@"; exit $?'
    os.execvp(
        _UNSHARE[0], [*_UNSHARE, "sh", "-c", script, "sh", sys.executable, *sys.orig_argv[1:]]
    )


class Host:
    """It has its own address, name, processes, shared memory and folder for Ray."""

    def __init__(self, name: str, number: int, folder: Path) -> None:
        self.name, self.address, self._folder = name, f"{_NETWORK}.{number}", folder
        self.log = folder / f"{name}.log"
        # This first process holds the namespaces, and collects those that lose their parents.
        maker = psutil.Popen([*_UNSHARE, "env", "--ignore-signal=CHLD", "sleep", "inf"])
        (self._holder,) = eventually(
            lambda: [one for one in maker.children() if one.name() == "sleep"]
        )
        self._own_pids = maker.pid, self._holder.pid
        self.enter = ["nsenter", f"--target={self._holder.pid}", "--net", "--uts"]
        _ip(f"link add host{number} type veth peer name eth0 netns {self._holder.pid}")
        _ip(f"link set host{number} master bridge0 up")
        for words in (
            "link set lo up",
            f"address add {self.address}/24 dev eth0",
            "link set eth0 up",
        ):
            _ip(words, self.enter)
        subprocess.run(
            [*self.enter, "sh", "-c", f"echo {name} > /proc/sys/kernel/hostname"], check=True
        )
        for private in (folder / "ray", Path("/dev/shm")):
            mount = ["--mount", "mount", "-t", "tmpfs", "tmpfs", str(private)]
            subprocess.run([*self.enter, *mount], check=True)

    def start(
        self, command: Sequence[str], environment: Mapping[str, str]
    ) -> subprocess.Popen[bytes]:
        with self.log.open("a") as sink:
            whole = [*self.enter, "--mount", "--pid", f"--wd={self._folder}", *command]
            return subprocess.Popen(whole, env=environment, stdout=sink, stderr=sink)

    def processes(self) -> list[psutil.Process]:
        own = _namespace_of(self._holder.pid)
        others = (one for one in psutil.process_iter() if one.pid not in self._own_pids)
        return [one for one in others if _namespace_of(one.pid) == own]

    def kill(self) -> None:
        while processes := self.processes():
            kill(processes)
            eventually(lambda: not any(map(is_alive, processes)))

    def freeze(self) -> None:
        self._signal(signal.SIGSTOP)

    def wake(self) -> None:
        self._signal(signal.SIGCONT)

    def cut_off(self, others: Iterable["Host"]) -> None:
        """Drops every packet from and to these hosts."""
        rules = _PARTITION.format(others=", ".join(one.address for one in others))
        subprocess.run([*self.enter, *program("nft"), "-f", "-"], input=rules.encode(), check=True)

    def reconnect(self) -> None:
        subprocess.run([*self.enter, *program("nft"), "flush", "ruleset"], check=True)

    def _signal(self, number: int) -> None:
        for process in self.processes():
            with suppress(psutil.Error):
                process.send_signal(number)


def new_hosts(names: Sequence[str], folder: Path) -> list[Host]:
    """Builds the bridge, on which this process has the first address."""
    if os.environ.get(_INSIDE) != _namespace_of("self"):
        raise RuntimeError("call in_a_private_network first")
    (folder / "ray").mkdir()
    lines = ["127.0.0.1 localhost", *(f"{_NETWORK}.{at} {one}" for at, one in enumerate(names, 2))]
    (folder / "hosts").write_text("\n".join(lines) + "\n")
    subprocess.run(["mount", "--bind", folder / "hosts", "/etc/hosts"], check=True)
    for words in (
        "link set lo up",
        "link add bridge0 type bridge",
        f"address add {_NETWORK}.1/24 dev bridge0",
        "link set bridge0 up",
    ):
        _ip(words)
    return [Host(name, number, folder) for number, name in enumerate(names, 2)]


def _ip(words: str, enter: Sequence[str] = ()) -> None:
    subprocess.run([*enter, *program("ip"), *words.split()], check=True)


def _namespace_of(pid: int | str) -> str:
    with suppress(OSError):
        return str(Path(f"/proc/{pid}/ns/net").readlink())
    return ""
