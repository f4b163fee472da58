import os
import signal
from pathlib import Path

import hunch
import numpy as np
import pytest

MEANS = np.arange(6.0).reshape(2, 3) * 10


@pytest.fixture(scope="module")
def grid():
    return hunch.compile("data real m[2, 3]; latent real x[2, 3]; x ~ normal(m, 1); output s = sum(x)", {"m": MEANS})


def test_optimize(normal):
    fit = normal.optimize(output="fit.json")
    assert dict(fit) == pytest.approx({"mu": 3, "sd": (14 / 3) ** 0.5}, rel=1e-5)
    assert fit.outcome == "converged" and fit.trace[-1] == fit.objective
    assert normal.log_density(fit) == normal.log_density("fit.json") == pytest.approx(fit.objective)
    assert fit.to_json() == Path("fit.json").read_text()
    with pytest.raises(TypeError, match="'chains'"):
        normal.optimize(chains=2)


def test_svi(grid):
    fit = grid.svi(init={"x": MEANS + 1}, steps=2000)
    assert fit["x"] == pytest.approx(MEANS, abs=0.2)
    assert fit.guide["x_scale"] == pytest.approx(np.ones((2, 3)), abs=0.2)
    assert fit.to_arviz().posterior["x"].shape == (1, 1000, 2, 3)


def test_svi_with_a_guide():
    source = "latent real x; x ~ normal(3, 1)\nguide { param real centre init 0; x ~ normal(centre, 1) }"
    assert hunch.compile(source).svi()["centre"] == pytest.approx(3, abs=0.2)


def test_sample(grid):
    draws = grid.sample(chains=2, seed=3, output="fit")
    assert draws["x"].mean(axis=(0, 1)) == pytest.approx(MEANS, abs=0.2)
    assert draws["s"] == pytest.approx(draws["x"].sum(axis=(2, 3)))
    assert draws.summary()["x[1, 0]"]["mean"] == pytest.approx(30, abs=0.2)
    assert np.array_equal(hunch.Draws.load("fit")["x"], draws["x"])
    data = draws.to_arviz()
    assert np.array_equal(data.posterior["x"], draws["x"]) and not data.sample_stats["diverging"].any()


def test_arviz_reads_the_files_and_agrees_with_the_summary(grid):
    import arviz

    draws = grid.sample(chains=2, warmup=200, draws=300, seed=4, output="fit")
    data = arviz.from_cmdstan(sorted(map(str, Path("fit").glob("chain-*.csv"))))
    assert data.posterior["x"].values == pytest.approx(draws["x"], rel=1e-12)
    theirs, ours = arviz.summary(data, round_to="none"), draws.summary()
    for name in ("x[0, 0]", "x[1, 2]", "s"):
        for statistic in ("r_hat", "ess_bulk", "ess_tail"):
            assert ours[name][statistic] == pytest.approx(theirs.loc[name, statistic], rel=1e-8)


def test_simulate():
    program = hunch.Program("data int y[T]; latent real<lower=0> rate; rate ~ gamma(2, 1); y ~ poisson(rate)")
    simulator = program.simulator(at={"rate": 4}, constants={"T": 4000})
    draw = simulator.simulate(seed=1)
    assert draw["y"].dtype == np.int64 and not np.array_equal(draw["y"], simulator.simulate(seed=2)["y"])
    assert program.compile(draw).optimize()["rate"] == pytest.approx(4, abs=0.15)


@pytest.fixture
def interruptible():
    """A process that a shell starts in the background ignores SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_keeps_what_is_finished(grid):
    sent = []

    def interrupt_once(done, _total, _objective):
        if done > 2000 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    with pytest.raises(hunch.Interrupted) as caught:
        grid.sample(chains=1, warmup=100, draws=10**5, thin=1000, progress=interrupt_once)
    assert 0 < caught.value.result["x"].shape[1] < 10**5


def test_progress_may_stop_a_run_or_raise(grid):
    with pytest.warns(hunch.HunchWarning, match="interrupted"):
        assert grid.optimize(method="adam", steps=10**7, progress=lambda *_: False).outcome == "interrupted"
    with pytest.raises(ZeroDivisionError):
        grid.optimize(progress=lambda *_: 1 / 0)
