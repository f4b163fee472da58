"""The C library: where it is, and the parts of hunch.h that the package uses. ctypes releases the GIL in every call."""

import ctypes
import os
from ctypes import c_bool, c_char_p, c_double, c_int, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path

PATH = Path(os.environ.get("HUNCH_LIBRARY") or Path(__file__).with_name("libhunch.so")).absolute()

# A result and the parameters, a letter for each.
TYPES = {
    "v": None,
    "b": c_bool,
    "i": c_int,
    "l": c_int64,
    "u": c_uint64,
    "z": c_size_t,
    "d": c_double,
    "s": c_char_p,
    "p": c_void_p,
}

PROTOTYPES = {
    "version": "s:",
    "text_free": "v:p",
    "error_create": "p:",
    "error_free": "v:p",
    "error_message": "s:p",
    "program_parse": "i:sszpp",
    "program_load": "i:spp",
    "program_free": "v:p",
    "program_reads": "b:ps",
    "arrays_create": "p:",
    "arrays_free": "v:p",
    "arrays_set": "i:psiippp",
    "arrays_load_data": "i:ppsp",
    "arrays_load_array": "i:ppsssp",
    "arrays_load_values": "i:ppsp",
    "options_create": "p:",
    "options_free": "v:p",
    "options_set_backend": "v:pi",
    "options_set_schedule": "v:pi",
    "options_set_precision": "v:pi",
    "options_set_caching": "v:pi",
    "options_set_architecture": "v:pi",
    "options_set_threads": "v:pi",
    "options_set_count_rounds": "v:pb",
    "options_set_unconstrained": "v:pb",
    "options_set_cpu": "i:psp",
    "options_define_int": "i:pslp",
    "options_define_real": "i:psdp",
    "options_define_function": "i:psspp",
    "options_load_functions": "i:psp",
    "program_signature": "i:pspp",
    "program_check": "i:pppp",
    "program_emit": "i:pppipp",
    "program_bundle": "i:pppppp",
    "model_compile": "i:ppppp",
    "model_free": "v:p",
    "model_backend": "i:p",
    "model_backend_reason": "s:p",
    "model_point_size": "l:p",
    "model_discrete_size": "l:p",
    "model_unconstrained_size": "l:p",
    "unknown_count": "i:p",
    "unknown_name": "s:pi",
    "unknown_type": "i:pi",
    "unknown_rank": "i:pi",
    "unknown_dims": "p:pi",
    "unknown_offset": "l:pi",
    "binding_create": "i:pppp",
    "binding_free": "v:p",
    "point_read": "i:ppuppp",
    "trace": "i:ppppp",
    "context_create": "i:ppp",
    "context_free": "v:p",
    "evaluate": "i:pppppp",
    "evaluate_unconstrained": "i:pppbppp",
    "constrain": "i:ppppp",
    "unconstrain": "i:ppppp",
    "decode": "i:ppppp",
    "decoding_free": "v:p",
    "decoding_log_density": "d:p",
    "decoding_best_log_density": "d:p",
    "choice_count": "i:p",
    "choice_name": "s:pi",
    "choice_number": "l:pii",
    "choice_index": "s:pii",
    "choice_dims": "p:pi",
    "choice_firsts": "p:pi",
    "choice_marginals": "p:pi",
    "choice_best": "p:pi",
    "loop_count": "i:p",
    "loop_number": "l:pii",
    "loop_text": "s:pii",
    "inference_create": "p:",
    "inference_free": "v:p",
    "inference_set": "i:pidp",
    "inference_set_method": "v:pi",
    "inference_set_seed": "v:pu",
    "inference_set_start": "v:pp",
    "inference_set_output": "i:psbp",
    "inference_on_progress": "v:ppp",
    "optimize": "i:pppp",
    "svi": "i:pppp",
    "sample": "i:pppp",
    "simulator_create": "i:pppppp",
    "simulator_free": "v:p",
    "simulate": "i:pppp",
    "fit_free": "v:p",
    "fit_outcome": "i:p",
    "fit_warning": "s:pi",
    "fit_draws": "p:p",
    "fit_number": "d:pi",
    "fit_trace": "p:p",
    "fit_json": "i:ppp",
    "value_count": "i:p",
    "value_name": "s:pi",
    "value_kind_of": "i:pi",
    "value_type": "i:pi",
    "value_rank": "i:pi",
    "value_dims": "p:pi",
    "value_cells": "p:pi",
    "draws_load": "i:spp",
    "draws_free": "v:p",
    "draws_column_count": "l:p",
    "draws_column_name": "s:pl",
    "draws_chain_count": "i:p",
    "draws_row_count": "l:pi",
    "draws_rows": "p:pi",
    "summary_create": "i:ppp",
    "summary_free": "v:p",
    "summary_count": "l:pi",
    "summary_name": "s:pl",
    "summary_statistic": "d:pli",
    "summary_warning": "s:pi",
}

# The names of each enumeration's values, in order.
ENUMERATIONS = {
    "status": ("ok", "model", "data", "evaluation", "argument", "file", "device", "memory", "internal"),
    "type": ("real", "int"),
    "backend": ("auto", "cpu", "cuda", "reference"),
    "schedule": ("auto", "sequential", "independent", "speculative"),
    "precision": ("f64", "f32"),
    "caching": ("disk", "memory", "off"),
    "choice_field": ("line", "call_line", "loops", "values"),
    "loop_number_field": (
        "line",
        "column",
        "depth",
        "lanes",
        "threads",
        "runs",
        "rounds",
        "fallbacks",
        "warm_up",
        "all_rounds",
    ),
    "loop_text_field": ("index", "sweep", "carried", "plan", "reason"),
    "method": ("default", "lbfgs", "adam", "nuts", "hmc"),
    "control": (
        "steps",
        "rate",
        "decay",
        "tolerance",
        "history",
        "chains",
        "warmup",
        "draws",
        "thin",
        "adapt",
        "target_accept",
        "max_depth",
        "step_size",
        "jitter",
        "leapfrog_steps",
        "threads",
        "keep_draws",
    ),
    "outcome": ("finished", "converged", "step_limit", "stalled", "edge", "interrupted"),
    "fit_field": ("objective", "objective_error", "steps", "evaluations"),
    "value_kind": ("latent", "param", "output", "guide", "guide_param", "data"),
    "statistic": ("mean", "sd", "mcse", "q5", "median", "q95", "ess_bulk", "ess_tail", "r_hat"),
    "summary_field": ("rows", "chains", "draws", "divergences", "depth_limits"),
}

MISSING_INT = -(2**63)

ProgressCallback = ctypes.CFUNCTYPE(c_bool, c_void_p, c_int64, c_int64, c_double)


def _load() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(str(PATH))
    except OSError as cause:
        raise ImportError(
            f"cannot load hunch's C library: {cause}. It needs LLVM, libffi, libcsv and libzip from the system. "
            "In a checkout, set HUNCH_LIBRARY to build/libhunch.so."
        ) from cause
    for name, prototype in PROTOTYPES.items():
        result, parameters = prototype.split(":")
        function = getattr(loaded, f"hunch_{name}")
        function.restype = TYPES[result]
        function.argtypes = [TYPES[letter] for letter in parameters]
    return loaded


library = _load()
