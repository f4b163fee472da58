"""`garch` under NumPyro's NUTS: DATA FOLDER CHAINS DRAWS. It stores the draws, and prints the seconds they took."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions
from numpyro.contrib.control_flow import scan
from numpyro.infer import MCMC, NUTS, init_to_value

START = {"mu": 0.0, "alpha0": 0.1, "alpha1": 0.1, "beta1": 0.8}


def garch(series: Any, sigma1: float) -> None:
    mu = numpyro.sample("mu", distributions.ImproperUniform(distributions.constraints.real, (), ()))
    alpha0 = numpyro.sample("alpha0", distributions.ImproperUniform(distributions.constraints.positive, (), ()))
    alpha1 = numpyro.sample("alpha1", distributions.Uniform(0, 1))
    # With Uniform(0, 1 - alpha1), NumPyro would report draws scaled by the starting point's bound.
    beta1 = numpyro.deterministic("beta1", numpyro.sample("share", distributions.Uniform(0, 1)) * (1 - alpha1))
    # The Jacobian that makes the prior flat over the triangle.
    numpyro.factor("flat", jnp.log1p(-alpha1))

    def day(variance: Any, value: Any) -> tuple[Any, None]:
        numpyro.sample("y", distributions.Normal(mu, jnp.sqrt(variance)), obs=value)
        return alpha0 + alpha1 * (value - mu) ** 2 + beta1 * variance, None

    scan(day, jnp.asarray(sigma1**2), series)


def main(data_path: Path, folder: Path, chains: int, draws: int) -> None:
    numpyro.set_platform("cpu")
    numpyro.set_host_device_count(chains)
    numpyro.enable_x64()
    numpyro.enable_validation(False)
    data = json.loads(data_path.read_text())
    series = jnp.asarray(data["y"])

    start = time.perf_counter()
    values = {**START, "share": START["beta1"] / (1 - START["alpha1"])}
    kernel = NUTS(garch, init_strategy=init_to_value(values=values))
    sampler = MCMC(kernel, num_warmup=draws, num_samples=draws, num_chains=chains, progress_bar=False)
    sampler.run(jax.random.key(0), series, data["sigma1"], extra_fields=("potential_energy",))
    found = jax.block_until_ready(sampler.get_samples(group_by_chain=True))
    print(time.perf_counter() - start)

    columns = [-sampler.get_extra_fields(group_by_chain=True)["potential_energy"], *(found[name] for name in START)]
    folder.mkdir()
    for chain, rows in enumerate(np.stack(columns, axis=-1), 1):
        np.savetxt(folder / f"chain-{chain}.csv", rows, delimiter=",", header=",".join(["lp__", *START]), comments="")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
