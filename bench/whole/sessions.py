"""The databases and engines that the cases of a run share."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from harness.results import ENGINES
from harness.server import BenchError, Connection
from harness.suite import Bench

from whole import databases
from whole.engines import Engine
from whole.regions import REGIONS


class Shared:
    """What the first case that needs it sets up for the rest."""

    has_databases = False
    is_warm = False
    engines: list[Engine] | None = None


def create_databases(bench: Bench) -> None:
    """This may restart the server, which ends the session bench.db."""
    if not Shared.has_databases:
        print("  Loading the tables and building their indexes", flush=True)
        with closing(Connection()) as admin:
            databases.create(admin, REGIONS[bench.whole.region], bench.scale, bench.whole.keep)
        Shared.has_databases = True


@contextmanager
def sessions(bench: Bench, is_cached: bool = True) -> Iterator[dict[str, Connection]]:
    """A new session for each contender, by label."""
    create_databases(bench)
    with ExitStack() as stack:
        dbs = {
            index.label: stack.enter_context(closing(databases.connect(index)))
            for index in databases.CONTENDERS
        }
        if is_cached and not Shared.is_warm:
            for db in dbs.values():
                databases.warm(db)
        Shared.is_warm = is_cached
        yield dbs


def engines(bench: Bench, names: Sequence[str] = ENGINES) -> list[Engine]:
    if Shared.engines is None:
        Shared.engines = []
        if not bench.whole.engines_python:
            return []
        for name in names:
            try:
                Shared.engines.append(Engine(name, bench.whole.engines_python))
                bench.note(name, Shared.engines[-1].version)
            except BenchError as problem:
                print(f"  Going on without {name}.  {problem}", flush=True)
    return Shared.engines
