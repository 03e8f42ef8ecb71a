import pytest

from benchmarks.rigs.programs import UnavailableError

FEW_SEEDS = 2


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup():
    return (yield from _skipping_what_is_unavailable())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    return (yield from _skipping_what_is_unavailable())


def _skipping_what_is_unavailable():
    try:
        return (yield)
    except UnavailableError as error:
        pytest.skip(str(error))


def pytest_addoption(parser):
    parser.addoption(
        "--few-seeds", action="store_true", help=f"run only {FEW_SEEDS} seeds of each seeded test"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--few-seeds"):
        items[:] = [item for item in items if _seed(item) < FEW_SEEDS]


def _seed(item):
    return item.callspec.params.get("seed", 0) if hasattr(item, "callspec") else 0
