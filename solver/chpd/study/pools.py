"""Where tasks run: in local processes or on a Dask cluster, behind the standard executor interface."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from typing import Any, Protocol

from chpd.case import InputError
from chpd.processes import ProcessEndedError, Worker, cores

_CONNECT_SECONDS = 10


class Pool(Protocol):
    def slots(self) -> int:
        """How many tasks can run at once, now."""

    def submit(self, function: Callable[[str], Any], argument: str) -> Future[Any]: ...

    def close(self) -> None:
        """Gives up whatever still runs."""


class LocalPool:
    """A thread waits for each worker process. One that dies takes only its own task with it."""

    def __init__(self, workers: int | None = None) -> None:
        self._size = workers or cores()
        self._threads, self._lock = ThreadPoolExecutor(self._size), threading.Lock()
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []

    def slots(self) -> int:
        return self._size

    def submit(self, function: Callable[[str], Any], argument: str) -> Future[Any]:
        with self._lock:
            if not self._idle:
                self._workers.append(Worker())
                self._idle.append(self._workers[-1])
            return self._threads.submit(self._call, self._idle.pop(), function, argument)

    def close(self) -> None:
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _call(self, worker: Worker, function: Callable[[str], Any], argument: str) -> Any:
        is_alive = True
        try:
            return worker.call(function, argument)
        except ProcessEndedError:
            is_alive = False
            worker.close()
            raise BrokenExecutor from None
        finally:
            with self._lock:
                self._idle += [worker] * is_alive


def _check_address(address: str) -> None:
    """A Dask client that fails for one of these reasons cannot be closed, and hangs the program's end."""
    from distributed import Security
    from distributed.comm.addressing import parse_address, parse_host_port

    try:
        scheme, place = parse_address(address)
        host, port = parse_host_port(place)
    except ValueError:
        scheme, host, port = "", "", 0
    if scheme not in ("tcp", "tls") or not host or not 0 < port < 2**16:
        raise InputError(
            f"'{address}' is not a scheduler's address. Give it as tcp://host:8786 or tls://host:8786."
        )
    try:
        has_certificate = Security().get_connection_args("client")["ssl_context"] is not None
    except (OSError, ValueError) as error:
        raise InputError(
            f"Dask's TLS files cannot be used: {error}. Check their names and contents."
        ) from None
    if scheme == "tls" and not has_certificate:
        raise InputError(
            f"{address} needs a certificate. Set DASK_DISTRIBUTED__COMM__TLS__CA_FILE, and likewise "
            "…__TLS__CLIENT__CERT and …__TLS__CLIENT__KEY, to its files."
        )


class DaskPool:
    """Dask itself gives the task of a lost worker to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("A cluster needs Dask. Install it with: pip install 'chpd[cluster]'") from None
        _check_address(address)
        self._address = address
        # It logs a lost scheduler with tracebacks; the study says so in one line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}: {error}. Start one, and give it as tcp://host:8786."
            ) from None
        self._executor = self._client.get_executor(pure=False)

    def slots(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        try:
            return sum(self._client.nthreads().values())
        except (OSError, RuntimeError):
            raise self._lost() from None

    def submit(self, function: Callable[[str], Any], argument: str) -> Future[Any]:
        if self._client.status != "running":
            raise self._lost()
        future: Future[Any] = self._executor.submit(function, argument)
        return future

    def close(self) -> None:
        self._client.close(timeout=2)

    def _lost(self) -> InputError:
        return InputError(
            f"The scheduler at {self._address} is gone. Finished days are kept: run the study again."
        )
