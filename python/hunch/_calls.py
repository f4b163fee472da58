"""Calling the library: handles that free themselves, statuses as exceptions, and long calls that Ctrl-C can leave."""

import ctypes
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from hunch import errors
from hunch._library import ENUMERATIONS, library

Result = TypeVar("Result")
PathLike = str | os.PathLike[str]

EXCEPTIONS: dict[str, type[errors.Error]] = {
    "model": errors.ModelError,
    "data": errors.DataError,
    "evaluation": errors.EvaluationError,
    "argument": errors.ArgumentError,
    "file": errors.FileError,
    "device": errors.DeviceError,
    "memory": errors.OutOfMemoryError,
}


class Handle:
    """Owns a hunch_KIND, and stands for it as an argument."""

    def __init__(self, kind: str, address: int | None = None) -> None:
        self._as_parameter_ = ctypes.c_void_p(address)
        self._free = getattr(library, f"hunch_{kind}_free")
        self._process = os.getpid()

    def is_inherited(self, process: Callable[[], int] = os.getpid) -> bool:
        """Whether it came through a fork, which leaves behind any threads that it has."""
        return self._process != process()

    def __del__(self) -> None:
        if not self.is_inherited():
            self._free(self._as_parameter_)

    def __reduce__(self) -> str:
        raise TypeError("this holds memory of the C library, so it cannot be pickled or copied")


def create(kind: str) -> Handle:
    address = getattr(library, f"hunch_{kind}_create")()
    if not address:
        raise errors.OutOfMemoryError("out of memory")
    return Handle(kind, address)


def text_of(raw: bytes) -> str:
    return raw.decode(errors="replace")


def encoded(text: PathLike) -> bytes:
    raw = os.fsencode(text)
    if b"\0" in raw:
        raise errors.ArgumentError(f"{text!r} has a NUL character")
    return raw


def place_of(what: str, name: str, names: tuple[str, ...]) -> int:
    if name not in names:
        raise errors.ArgumentError(f"there is no {what} {name!r}; choose from {', '.join(names)}")
    return names.index(name)


def number_of(enumeration: str, name: str) -> int:
    return place_of(enumeration, name, ENUMERATIONS[enumeration])


def within(name: str, value: int, low: int, high: int) -> int:
    """ctypes would wrap an int that is too wide."""
    if not low <= value <= high:
        raise errors.ArgumentError(f"{name} is {value}, but must be from {low} to {high}")
    return value


_own = threading.local()


def call(function: Callable[..., int], *arguments: object) -> None:
    """For a function that takes a hunch_error last."""
    if not hasattr(_own, "error"):
        _own.error = create("error")
    status = function(*arguments, _own.error)
    if status:
        exception = EXCEPTIONS.get(ENUMERATIONS["status"][status], errors.Error)
        raise exception(text_of(library.hunch_error_message(_own.error)))


def make(kind: str, function: Callable[..., int], *arguments: object) -> Handle:
    """For one that takes a place for a new handle before that."""
    handle = Handle(kind)
    call(function, *arguments, ctypes.byref(handle._as_parameter_))
    return handle


def fetch_texts(count: int, function: Callable[..., int], *arguments: object) -> list[str]:
    """For one that takes places for text there. NULL is the empty string."""
    texts = [Handle("text") for _ in range(count)]
    call(function, *arguments, *(ctypes.byref(text._as_parameter_) for text in texts))
    return [text_of(ctypes.string_at(text._as_parameter_)) if text._as_parameter_ else "" for text in texts]


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """Python handles no signal on a thread that is in C, but does while that thread waits for this future."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as failure:
            future.set_exception(failure)

    threading.Thread(target=run, name="hunch").start()
    return future


def wait_for(future: Future[Result]) -> Result:
    """The signal may reach another thread, and leave this one asleep, so it wakes from time to time."""
    while not future.done():
        try:
            future.exception(timeout=0.1)
        except TimeoutError:
            continue
    return future.result()


def interruptibly(work: Callable[[], Result]) -> Result:
    """After Ctrl-C the work goes on unseen, and its result is dropped."""
    return wait_for(in_background(work))
