"""The operator's commands: serve, node, keys and compile. They import late, when they run."""

import json
import logging
import multiprocessing
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from floorwright.errors import FloorwrightError, invalid_input
from floorwright.validation.faults import Faults
from floorwright_service import logs
from floorwright_service.admission.jobs import Quota
from floorwright_service.cli import flags
from floorwright_service.cli.flags import setting
from floorwright_service.cli.output import DONE, say
from floorwright_service.settings import Address, Settings

if TYPE_CHECKING:
    from floorwright_service.store.keys import Key, Keys

_COMPILERS = 2  # so many processes compile side by side

_log = logging.getLogger(__name__)


def add_commands(commands: Any) -> None:
    epilog = (
        "Each flag may also be given in the environment, as FLOORWRIGHT_MAX_CPUS for --max-cpus."
    )
    _add_serve(commands.add_parser("serve", help="run a gateway", epilog=epilog))
    node = commands.add_parser("node", help="run a node of a Ray cluster")
    node.add_argument("--ready-file", metavar="FILE", help="a file to create once the node is up")
    node.add_argument(
        "ray_flags", nargs="+", metavar="FLAG", help="the flags of `ray start`, after --"
    )
    node.set_defaults(command=_node)
    verbs = commands.add_parser("keys", help="look after API keys").add_subparsers(
        required=True, metavar="VERB"
    )
    for name, command, meaning, argument in (
        ("create", _create_key, "print a new key for a tenant", "TENANT"),
        ("list", _list_keys, "list the keys' ids", ""),
        ("revoke", _revoke_key, "make a key invalid", "ID"),
    ):
        verb = verbs.add_parser(name, help=meaning)
        if argument:
            verb.add_argument("subject", metavar=argument)
        flags.add_store(verb)
        verb.set_defaults(command=command)
        if name == "list":
            verb.add_argument("--json", action="store_true", help="print JSON")
    commands.add_parser("compile", help="compile all kernels now, as for an image").set_defaults(
        command=_compile
    )


def _add_serve(parser: ArgumentParser) -> None:
    setting(
        parser,
        "--listen",
        "ADDR",
        "where gRPC is served, as HOST:PORT or unix:PATH; port 0 takes a free one",
        "127.0.0.1:50051",
    )
    setting(
        parser,
        "--metrics",
        "ADDR",
        "where metrics and health are served, or 'off'",
        "127.0.0.1:9464",
    )
    setting(
        parser,
        "--http",
        "ADDR",
        "where JSON over HTTP and the planning page are served, or 'off'",
        "off",
    )
    setting(parser, "--http-hosts", "LIST", "the host names under which --http is reached")
    flags.add_store(parser)
    setting(parser, "--ray", "ADDR", "a Ray cluster to join (default: start one)")
    setting(parser, "--cpus", "N", "the CPUs of the local Ray (default: all)", 0, type=flags.count)
    setting(
        parser,
        "--coordinator-port",
        "PORT",
        "the port to which Ray's workers connect (default: a free one)",
        0,
        type=flags.port,
    )
    setting(parser, "--tls-cert", "FILE", "the gateway's certificate")
    setting(parser, "--tls-key", "FILE", "its private key")
    setting(parser, "--tls-client-ca", "FILE", "demand client certificates of this authority")
    flags.switch(parser, "--insecure", "listen beyond loopback even without keys and TLS")
    setting(
        parser,
        "--max-queued",
        "N",
        "the most queued jobs, and open studies, of one tenant",
        "10000",
        type=flags.count,
    )
    setting(
        parser,
        "--max-time-limit",
        "TIME",
        "the longest time limit of a job, such as 15m",
        0,
        type=flags.duration,
    )
    setting(parser, "--max-cpus", "N", "the most CPUs of a job", 0, type=flags.count)
    setting(
        parser,
        "--retention",
        "TIME",
        "delete what ended so long ago, such as 30d",
        0,
        type=flags.duration,
    )
    setting(
        parser,
        "--lease",
        "TIME",
        "how long a gateway may be silent before its jobs resume elsewhere",
        "10s",
        type=flags.duration,
    )
    setting(parser, "--log-format", "FORM", "the form of the log, json or text", "json")
    parser.set_defaults(command=_serve)


def _serve(arguments: Namespace) -> int:
    faults = Faults()
    faults.known("--log-format", arguments.log_format, ("json", "text"), "format")
    faults.raise_if_any()
    if arguments.ray and arguments.cpus:
        raise invalid_input("--cpus", "is for a local Ray, and cannot be given with --ray")
    if arguments.lease < 2:
        raise invalid_input("--lease", "must be at least 2s")
    settings = Settings(
        Address.parse(arguments.listen, "--listen", sockets=True),
        None if arguments.metrics == "off" else Address.parse(arguments.metrics, "--metrics"),
        arguments.store,
        ray=arguments.ray,
        cpus=arguments.cpus,
        tls_cert=arguments.tls_cert,
        tls_key=arguments.tls_key,
        tls_client_ca=arguments.tls_client_ca,
        insecure=arguments.insecure,
        quota=Quota(arguments.max_queued, arguments.max_time_limit, arguments.max_cpus),
        retention_seconds=arguments.retention,
        lease_seconds=arguments.lease,
        coordinator_port=arguments.coordinator_port,
        log_format=arguments.log_format,
        http=None if arguments.http == "off" else Address.parse(arguments.http, "--http"),
        http_hosts=tuple(arguments.http_hosts.replace(",", " ").split()),
    )
    logs.configure(settings.log_format)
    from floorwright_service.gateway.server import launch

    launch(settings, _announce)
    _log.info("stopped")
    return DONE


def _announce(settings: Settings) -> None:
    if settings.metrics:
        _log.info("metrics on http://%s/metrics", settings.metrics)
    if settings.http:
        _log.info("planning page on http%s://%s/", "s" * bool(settings.tls_cert), settings.http)
    _log.info("listening on %s", settings.listen)


def _node(arguments: Namespace) -> int:
    from floorwright_workers.cluster.node import run_node

    def on_ready() -> None:
        if arguments.ready_file:
            Path(arguments.ready_file).touch()

    if not run_node(arguments.ray_flags, on_ready):
        raise FloorwrightError("Ray's node has ended")
    return DONE


@contextmanager
def _keys(arguments: Namespace) -> Iterator["Keys"]:
    from floorwright_service.store.database import Database
    from floorwright_service.store.keys import Keys

    database = Database(arguments.store)
    if database.is_new():
        say(f"making a new store, {database.name}; to reach a gateway's own, give its --store")
    with closing(database.migrate()):
        yield Keys(database)


def _create_key(arguments: Namespace) -> int:
    with _keys(arguments) as keys:
        print(keys.create(arguments.subject))
    say("keep it: it cannot be shown again. Every call to this store's gateways now needs a key.")
    return DONE


def _list_keys(arguments: Namespace) -> int:
    with _keys(arguments) as keys:
        found = keys.all()
    if arguments.json:
        print(json.dumps({"keys": list(map(_as_json, found))}, indent=2))
        return DONE
    print(f"{'id':<12}  {'created (UTC)':<16}  {'state':<7}  tenant")
    for key in found:
        created = f"{datetime.fromtimestamp(key.created, UTC):%Y-%m-%d %H:%M}"
        print(f"{key.id}  {created}  {'revoked' if key.revoked else 'valid':<7}  {key.tenant}")
    return DONE


def _as_json(key: "Key") -> dict[str, str]:
    times = {"create_time": key.created, "revoke_time": key.revoked}
    return {"id": key.id, "tenant": key.tenant} | {
        name: f"{datetime.fromtimestamp(at, UTC):%Y-%m-%dT%H:%M:%SZ}"
        for name, at in times.items()
        if at
    }


def _revoke_key(arguments: Namespace) -> int:
    with _keys(arguments) as keys:
        print(f"revoked {keys.revoke(arguments.subject)}")
    return DONE


def _compile(arguments: Namespace) -> int:
    from floorwright_workers.jit.cache import load_kernels
    from floorwright_workers.kinds import ALL_PORTFOLIOS

    modules = [portfolio.presolve for portfolio in ALL_PORTFOLIOS.values()]
    with ProcessPoolExecutor(_COMPILERS, multiprocessing.get_context("spawn")) as pool:
        # The last module is listed for each process, so that they share its kernels among them.
        loaded = pool.map(load_kernels, modules + modules[-1:] * (_COMPILERS - 1))
        for kind, _ in zip(ALL_PORTFOLIOS, loaded, strict=False):
            say(kind)
    return DONE
