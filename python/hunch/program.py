"""Source text, and what can be made of it."""

import json
import threading
from typing import Any, Literal, Self, Unpack

from hunch._arrays import Source, data_arrays, value_arrays
from hunch._calls import Handle, PathLike, call, encoded, fetch_texts, make, place_of
from hunch._inference import make_inference
from hunch._library import library
from hunch._options import Options, make_options
from hunch.fits import Fit
from hunch.model import Model

# In the order of hunch_emit.
EMIT_KINDS = ("llvm-scalar", "llvm", "asm", "ptx", "target")


class Simulator:
    """A model compiled to run forwards. Made by `Program.simulator`."""

    def __init__(self, program: Handle, data: Source, at: Source, options: Options) -> None:
        handle, self._functions = make_options(program, options)
        arguments = (program, data_arrays(program, data), value_arrays(program, at), handle)
        self._simulator = self._functions.run_long(
            lambda: make("simulator", library.hunch_simulator_create, *arguments)
        )
        self._lock = threading.Lock()

    def simulate(self, *, seed: int = 0) -> Fit:
        """One draw of the unknowns, the outputs and the data."""
        inference = make_inference({"seed": seed})

        def work() -> Handle:
            with self._lock:
                return make("fit", library.hunch_simulate, self._simulator, inference)

        return Fit(self._functions.run_long(work))


class Program:
    """A parsed model. `name` stands for the source in messages.

    Wherever `data` is taken, it is arrays by name, as in a dict or a DataFrame, or the path of a data file.
    """

    def __init__(self, source: str, name: str = "<model>") -> None:
        text = source.encode()
        self._program = make("program", library.hunch_program_parse, encoded(name), text, len(text))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        program = cls.__new__(cls)
        program._program = make("program", library.hunch_program_load, encoded(path))
        return program

    def check(self, data: Source = None, **options: Unpack[Options]) -> None:
        """Checks types and, if there is data, its shapes and bounds. Generates no code."""
        handle, functions = make_options(self._program, options)
        arrays = None if data is None else data_arrays(self._program, data)
        functions.run_long(lambda: call(library.hunch_program_check, self._program, arrays, handle))

    def compile(self, data: Source = None, **options: Unpack[Options]) -> Model:
        return Model(self._program, data, options)

    def simulator(self, data: Source = None, *, at: Source = None, **options: Unpack[Options]) -> Simulator:
        """`data` needs only what is not drawn, and `constants` may give dimensions. Unknowns in `at` are held."""
        return Simulator(self._program, data, at, options)

    def simulate(self, data: Source = None, *, at: Source = None, seed: int = 0, **options: Unpack[Options]) -> Fit:
        """One draw of a new simulator."""
        return self.simulator(data, at=at, **options).simulate(seed=seed)

    def _generate(self, count: int, function: Any, data: Source, options: Options, *rest: int) -> list[str]:
        handle, functions = make_options(self._program, options)
        arrays = data_arrays(self._program, data)
        return functions.run_long(lambda: fetch_texts(count, function, self._program, arrays, handle, *rest))

    def emit(
        self,
        kind: Literal["llvm-scalar", "llvm", "asm", "ptx", "target"],
        data: Source = None,
        **options: Unpack[Options],
    ) -> str:
        """The generated code. The kinds are those of the command's --emit."""
        return self._generate(1, library.hunch_program_emit, data, options, place_of("kind", kind, EMIT_KINDS))[0]

    def bundle(self, data: Source = None, **options: Unpack[Options]) -> tuple[str, dict[str, Any]]:
        """PTX, and the manifest that tells a host how to run it. It needs no GPU."""
        ptx, manifest = self._generate(2, library.hunch_program_bundle, data, options)
        return ptx, json.loads(manifest)


def compile(source: str, data: Source = None, **options: Unpack[Options]) -> Model:
    """Compiles source text for this data."""
    return Program(source).compile(data, **options)


def load(path: PathLike, data: Source = None, **options: Unpack[Options]) -> Model:
    """Compiles a model file for this data."""
    return Program.load(path).compile(data, **options)
