"""A compiled model with its data."""

import copy
import ctypes
import math
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from hunch._arrays import Array, Source, data_arrays, describe, plain, value_arrays
from hunch._calls import Handle, call, fetch_texts, make
from hunch._inference import OptimizeControls, SampleControls, SviControls, checked_seed, run
from hunch._library import ENUMERATIONS, library
from hunch._options import Options, make_options
from hunch.decoding import Decoding, decoding_of
from hunch.errors import DataError, HunchWarning, Interrupted
from hunch.explanation import Explanation, explanation_of
from hunch.fits import Draws, Fit, warnings_of

# Speculation learns from each evaluation, and the counts worth showing are those that it settles on.
EXPLAINING_EVALUATIONS = 5


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, HunchWarning, stacklevel=4)


class Model:
    """Made by `hunch.compile` or `Program.compile`. Any number of threads may use one.

    Wherever `at` is taken, it is constrained values by name, a Fit or the path of a JSON file. A name that is left out
    takes its `init`, or else a start drawn with `seed`.
    """

    def __init__(self, program: Handle, data: Source, options: Options) -> None:
        self._program = program
        self._options, self._functions = make_options(program, options)
        self._data = self._functions.run_long(lambda: data_arrays(program, data))
        self._model = self._compile(self._options)
        self._bind()
        self._layout = {}
        for number in range(library.hunch_unknown_count(self._model)):
            name, shape, dtype = describe("unknown", self._model, number)
            offset = library.hunch_unknown_offset(self._model, number)
            self._layout[name] = (dtype.kind == "i", slice(offset, offset + math.prod(shape)), shape)
        self.unknowns = {name: shape for name, (_, _, shape) in self._layout.items()}
        """The shape of each latent and param, in the order declared."""
        self.size: int = library.hunch_model_unconstrained_size(self._model)
        """The length of the unconstrained vector."""
        self.backend = ENUMERATIONS["backend"][library.hunch_model_backend(self._model)]
        self._given = options

    def _compile(self, options: Handle) -> Handle:
        return self._functions.run_long(
            lambda: make("model", library.hunch_model_compile, self._program, self._data, options)
        )

    def _bind(self) -> None:
        self._binding = self._functions.run(
            lambda: make("binding", library.hunch_binding_create, self._model, self._data)
        )
        self._own = threading.local()
        self._default_discrete: Array | None = None

    def with_data(self, data: Source) -> "Model":
        """The same compiled model with other data of the same shapes. Nothing is compiled."""
        model = copy.copy(self)
        model._data = self._functions.run_long(lambda: data_arrays(self._program, data))
        model._bind()
        return model

    def _with_context(self, function: Callable[..., int], *arguments: object) -> None:
        """Arrays are passed by address. A context is lent out meanwhile, since an interrupted call may still use it."""
        idle = vars(self._own).setdefault("idle", [])

        def work() -> None:
            context = idle.pop() if idle else None
            if context is None or context.is_inherited():
                context = make("context", library.hunch_context_create, self._binding)
            try:
                call(function, context, *(x.ctypes.data if isinstance(x, np.ndarray) else x for x in arguments))
            finally:
                idle.append(context)

        self._functions.run(work)

    def _empty_point(self) -> Array:
        return np.empty(library.hunch_model_point_size(self._model))

    def _point(self, at: Source, seed: int) -> tuple[Array, Array]:
        if isinstance(at, dict):
            strangers = [name for name in at if name not in self._layout and name != "hunch.fit"]
            _warn(f"the model has no latent or param named {name!r}" for name in strangers)
        values = value_arrays(self._program, at)
        point = self._empty_point()
        discrete = np.empty(library.hunch_model_discrete_size(self._model), np.int64)
        arguments = (self._binding, values, checked_seed(seed))
        self._functions.run(lambda: call(library.hunch_point_read, *arguments, point.ctypes.data, discrete.ctypes.data))
        return point, discrete

    def _by_name(self, point: Array, discrete: Array | None = None) -> dict[str, Any]:
        values = {}
        for name, (is_int, cells, shape) in self._layout.items():
            vector = discrete if is_int else point
            if vector is not None:
                values[name] = plain(vector[cells].reshape(shape))
        return values

    def start(self, at: Source = None, *, seed: int = 0) -> dict[str, Any]:
        """A value for every unknown."""
        return self._by_name(*self._point(at, seed))

    def log_density(self, at: Source = None, *, seed: int = 0) -> float:
        """With no Jacobian term."""
        result = np.empty(())
        self._with_context(library.hunch_evaluate, *self._point(at, seed), result, None)
        return float(result)

    def gradient(self, at: Source = None, *, seed: int = 0) -> dict[str, Any]:
        """Of `log_density`, in each real unknown."""
        gradient = self._empty_point()
        self._with_context(library.hunch_evaluate, *self._point(at, seed), np.empty(()), gradient)
        return self._by_name(gradient)

    def trace(self, at: Source = None, *, seed: int = 0) -> str | None:
        """The statement and iteration that first leave the density not finite, if any does."""
        point, discrete = self._point(at, seed)
        (finding,) = self._functions.run_long(
            lambda: fetch_texts(1, library.hunch_trace, self._binding, point.ctypes.data, discrete.ctypes.data)
        )
        return finding or None

    def decode(self, at: Source = None, *, seed: int = 0) -> Decoding:
        """The marginals and the most likely values of the enumerated choices."""
        point, discrete = self._point(at, seed)
        return decoding_of(
            self._functions.run_long(
                lambda: make("decoding", library.hunch_decode, self._binding, point.ctypes.data, discrete.ctypes.data)
            )
        )

    def _vectors(self, vector: ArrayLike, at: Source) -> tuple[Array, Array]:
        cells = np.asarray(vector, np.float64, order="C")
        if cells.shape != (self.size,):
            raise DataError(f"the unconstrained vector must have the shape ({self.size},), and not {cells.shape}")
        if at is not None:
            return cells, self._point(at, 0)[1]
        if self._default_discrete is None:
            has_ints = library.hunch_model_discrete_size(self._model) > 0
            self._default_discrete = self._point(None, 0)[1] if has_ints else np.empty(0, np.int64)
        return cells, self._default_discrete

    def evaluate(self, vector: ArrayLike, *, jacobian: bool = False, at: Source = None) -> tuple[float, Array]:
        """The log density and its gradient at an unconstrained vector. `at` gives only the int latents."""
        result, gradient = ctypes.c_double(), np.empty(self.size)
        self._with_context(
            library.hunch_evaluate_unconstrained, *self._vectors(vector, at), jacobian, ctypes.byref(result), gradient
        )
        return result.value, gradient

    def constrain(self, vector: ArrayLike, *, at: Source = None) -> dict[str, Any]:
        """The values that an unconstrained vector stands for. `at` gives only the int latents."""
        cells, discrete = self._vectors(vector, at)
        point = self._empty_point()
        self._with_context(library.hunch_constrain, cells, discrete, point)
        return self._by_name(point, discrete)

    def unconstrain(self, at: Source = None, *, seed: int = 0) -> Array:
        vector = np.empty(self.size)
        self._with_context(library.hunch_unconstrain, *self._point(at, seed), vector)
        return vector

    def explain(self, at: Source = None, *, seed: int = 0) -> Explanation:
        """Each loop's plan, and the rounds that it takes at a point. It compiles a copy that counts them."""
        counting = copy.copy(self)
        options, counting._functions = make_options(self._program, self._given)
        library.hunch_options_set_count_rounds(options, True)
        library.hunch_options_set_unconstrained(options, False)
        counting._model = counting._compile(options)
        counting._bind()
        point, discrete = self._point(at, seed)
        for gradient in [None, self._empty_point()] * EXPLAINING_EVALUATIONS:
            counting._with_context(library.hunch_evaluate, point, discrete, np.empty(()), gradient)
        return explanation_of(counting._model, counting._own.idle[0])

    def _run(self, function: Callable[..., int], controls: Mapping[str, Any], allowed: type) -> tuple[Handle, bool]:
        fit, was_interrupted = run(
            function, self._program, self._binding, self._functions, controls, allowed.__annotations__
        )
        _warn([] if was_interrupted else warnings_of(library.hunch_fit_warning, fit))
        return fit, was_interrupted

    def optimize(self, **controls: Unpack[OptimizeControls]) -> Fit:
        """The mode of `log_density`."""
        fit, was_interrupted = self._run(library.hunch_optimize, controls, OptimizeControls)
        if was_interrupted:
            raise Interrupted(Fit(fit))
        return Fit(fit)

    def svi(self, **controls: Unpack[SviControls]) -> Fit:
        """Fits the model's guide, or else independent normals, and draws from it."""
        fit, was_interrupted = self._run(library.hunch_svi, controls, SviControls)
        if was_interrupted:
            raise Interrupted(Fit(fit))
        return Fit(fit)

    def sample(self, **controls: Unpack[SampleControls]) -> Draws:
        """Draws from the posterior, by NUTS unless `method` is "hmc". It warns of divergences and poor mixing."""
        fit, was_interrupted = self._run(library.hunch_sample, controls, SampleControls)
        draws = Draws(fit, library.hunch_fit_draws(fit))
        if was_interrupted:
            raise Interrupted(draws)
        for message in draws.summary().warnings if draws.stats["lp__"].size else []:
            warnings.warn(message, HunchWarning, stacklevel=2)
        return draws
