"""A `Helper` as a Dask actor on each worker, and for each a coroutine in the client's event loop.

So a worker that hangs holds up only its own coroutine.
"""

import asyncio
import pickle
import random
import warnings
from collections import Counter
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import cache
from time import monotonic
from typing import Any, TypeVar

from carlier import InputError, InputWarning, InternalError
from carlier.common.words import listing
from jobshop.search.cluster.coordinator import Contact, Coordinator
from jobshop.search.cluster.helper import Helper
from jobshop.search.cluster.messages import Relay

_Result = TypeVar("_Result")
_FOR_VERSIONS, _FOR_LAST_REPORTS, _BETWEEN_LOOKS = 2.0, 0.25, 0.5
"""Seconds: the longest waits as a search begins and ends, and those for new workers."""
_MOST_FAILURES, _FORGIVEN_AFTER = 3, 60.0
"""In a row; and the seconds of good work that end a row."""
_FAN_OUT = 3
"""Each helper passes a relay on to so many others."""
_ADVICE = "Install the same version there, and start again."


def client_of(executor: Any) -> Any:
    """That of a Dask client's executor, or the client itself."""
    client = getattr(executor, "_client", executor)
    if not (hasattr(client, "get_executor") and hasattr(client, "nthreads")):
        raise InputError(
            f"executor is a {type(executor).__name__}, but only a Dask cluster can share one shop. "
            "Give a distributed.Client, or workers= for the threads of this machine."
        )
    if client.asynchronous:
        raise InputError("executor is an asynchronous Dask client. Give an ordinary one.")
    if client.status != "running":
        raise InputError(f"executor is a Dask client that is {client.status}. Connect again.")
    return client


def check_workers(client: Any, seconds: float) -> None:
    """Refuse those with other code. One that is slow to answer is asked again when it joins."""

    async def ask_all() -> None:
        if not (addresses := await client.nthreads()):
            faults[""] = ""
        await asyncio.gather(*map(ask, addresses), return_exceptions=True)

    async def ask(address: str) -> None:
        if fault := await _fault_of(client, address):
            faults[address] = fault

    faults = dict[str, str]()
    asking = _start(client, ask_all())
    wait([asking], min(_FOR_VERSIONS, seconds / 4))
    asking.cancel()
    if found := sorted(filter(None, list(faults.values()))):
        raise InputError(f"{listing(found, str, 3)}. {_ADVICE}")
    if faults:
        message = "the Dask cluster has no workers, so the search runs here until some join."
        warnings.warn(message, InputWarning, stacklevel=2)


async def _fault_of(client: Any, address: str) -> str:
    name, theirs = (await client.run(_version_finder(), workers=[address]))[address]
    if theirs == _our_version():
        return ""
    who = address if name == address else f"{name} at {address}"
    return f"the Dask worker {who} has {'another version of' if theirs else 'no'} carlier"


@cache
def _our_version() -> str:
    return _version_finder()(None)[1]


def _version_finder() -> Callable[[Any], tuple[str, str]]:
    """A local function is pickled whole, so it runs the same whatever the worker has."""

    def find_version(dask_worker: Any) -> tuple[str, str]:
        import hashlib
        from importlib.util import find_spec
        from pathlib import Path

        name, digest = str(getattr(dask_worker, "name", "")), hashlib.sha256()
        for package in ("carlier", "jobshop"):
            if (spec := find_spec(package)) is None or spec.origin is None:
                return name, ""
            for file in sorted(Path(spec.origin).parent.rglob("*.py"), key=Path.as_posix):
                digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
        return name, digest.hexdigest()

    return find_version


def _start(client: Any, work: Coroutine[Any, Any, _Result]) -> Future[_Result]:
    return asyncio.run_coroutine_threadsafe(work, client.loop.asyncio_loop)


@contextmanager
def helping(client: Any, coordinator: Coordinator) -> Iterator[None]:
    """On leaving, each helper gives its best schedule and stops."""
    if client.status != "running":
        yield
        return
    links, running = _Links(client, coordinator), list[Future[None]]()
    coordinator.on_change = links.wake
    try:
        try:
            running.append(_start(client, links.run()))
            yield
        finally:
            links.is_closing = True
            coordinator.close()
            links.wake()
            wait(running, 2 * (_FOR_LAST_REPORTS + coordinator.least_pace))
    except KeyboardInterrupt:
        with suppress(InputError, InternalError):  # the result so far must reach the user
            coordinator.read_news()
        raise
    finally:
        for each in running:
            each.cancel()
    coordinator.read_news()


class _Relaying(Helper):
    def relay(self, relay: Relay, others: list[tuple[str, str]]) -> None:
        """`others` are the addresses and keys of the actors that should get it through this one."""
        self.receive(relay)
        for at in range(min(_FAN_OUT, len(others))):
            _send(relay, others[at::_FAN_OUT])


def _send(relay: Relay, actors: list[tuple[str, str]]) -> None:
    """It waits for no answer."""
    with suppress(RuntimeError):  # the first is known to be gone
        _actor(*actors[0]).relay(relay, actors[1:])


def _actor(address: str, key: str) -> Any:
    import distributed

    return distributed.Actor(_Relaying, address, key)


class _Links:
    def __init__(self, client: Any, coordinator: Coordinator) -> None:
        self._client, self._coordinator, self._loop = client, coordinator, client.loop.asyncio_loop
        self.is_closing, self._change = False, asyncio.Event()
        self._tasks, self._failures = dict[str, asyncio.Task[None]](), Counter[str]()
        self._trading, self._actors = set[asyncio.Task[Any]](), dict[Contact, tuple[str, str]]()

    def wake(self) -> None:
        """From any thread."""
        with suppress(RuntimeError):  # the client has been closed
            self._loop.call_soon_threadsafe(self._announce)

    def _announce(self) -> None:
        self._change.set()
        self._change = asyncio.Event()

    async def _pause(self, change: asyncio.Event, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await change.wait()

    async def run(self) -> None:
        beside = [asyncio.create_task(each) for each in (self._follow_the_workers(), self._relay())]
        try:
            while not self.is_closing:
                await self._change.wait()
            if self._trading:
                seconds = _FOR_LAST_REPORTS + self._coordinator.least_pace
                await asyncio.wait(self._trading, timeout=seconds)
        finally:
            for task in (*beside, *self._tasks.values()):
                task.cancel()

    async def _follow_the_workers(self) -> None:
        failures = 0
        while True:
            try:
                self._follow(await self._client.nthreads())
                failures = 0
            except Exception as error:
                if (failures := failures + 1) == _MOST_FAILURES:
                    self._warn(f"the Dask cluster is lost ({error}), so the search goes on here.")
            await asyncio.sleep(_BETWEEN_LOOKS)

    def _follow(self, threads: dict[str, int]) -> None:
        """`threads` has their number for each worker's address."""
        for address, task in list(self._tasks.items()):
            if task.done() or address not in threads:
                self._tasks.pop(address).cancel()
        for address in threads.keys() - self._tasks.keys():
            if self._failures[address] < _MOST_FAILURES:
                self._tasks[address] = asyncio.create_task(self._link(address, threads[address]))

    async def _relay(self) -> None:
        """Along a new tree each time, so that the load is even and no helper is always cut off."""
        shuffle = random.Random(0).shuffle
        while True:
            await asyncio.sleep(self._coordinator.relay_pace)
            relay, contacts = self._coordinator.relay()
            if actors := [self._actors[contact] for contact in contacts]:
                shuffle(actors)
                with self._client.as_current():
                    _send(relay, actors)

    async def _link(self, address: str, threads: int) -> None:
        began = monotonic()
        try:
            if fault := await _fault_of(self._client, address):
                self._failures[address] = _MOST_FAILURES
                self._warn(f"{fault}, and is left out. {_ADVICE}")
            elif (contact := self._coordinator.admit(threads)) is not None:
                try:
                    await self._employ(address, contact)
                finally:
                    self._coordinator.dismiss(contact)
        except (InputError, InternalError) as error:
            self._coordinator.tell(error)
        except Exception as error:
            is_forgiven = monotonic() - began > _FORGIVEN_AFTER
            self._failures[address] = 1 if is_forgiven else self._failures[address] + 1
            if self._failures[address] == _MOST_FAILURES:
                self._warn(f"the Dask worker {address} keeps failing ({error!r}), and is left out.")

    async def _employ(self, address: str, contact: Contact) -> None:
        import cloudpickle
        import distributed

        client, helper = self._client, _Relaying(self._coordinator.problem, contact.post)
        # As bytes, so that the scheduler needs none of our code.
        future = client.submit(
            pickle.loads, cloudpickle.dumps(helper), workers=[address], actor=True, pure=False
        )
        try:
            with client.as_current():  # or the actor would speak through the default client
                await distributed.wait(future)
                if future.status != "finished":
                    await future
                self._actors[contact] = address, future.key
                await self._trade(_actor(address, future.key), contact)
        finally:
            with suppress(Exception):  # the scheduler may be gone
                await future.cancel()

    async def _trade(self, actor: Any, contact: Contact) -> None:
        coordinator, task = self._coordinator, asyncio.current_task()
        assert task is not None
        self._trading.add(task)
        task.add_done_callback(self._trading.discard)
        while not self.is_closing:
            change, order = self._change, coordinator.order(contact)
            async with asyncio.timeout(order.patience):  # by then the helper has given up too
                coordinator.take(contact, await actor.trade(order))
            await asyncio.sleep(least := coordinator.least_pace)
            await self._pause(change, coordinator.pace - least)
        if contact.reports:
            last = coordinator.order(contact)._replace(patience=0)
            coordinator.take(contact, await actor.trade(last))

    def _warn(self, message: str) -> None:
        self._coordinator.tell(InputWarning(message))
