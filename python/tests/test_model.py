import math
import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import hunch
import numpy as np
import pytest

AT = {"mu": 1, "sd": 2}
DENSITY = -3 * math.log(2 * math.sqrt(2 * math.pi)) - 26 / 8


def test_density_and_gradient(normal):
    assert normal.log_density(AT) == pytest.approx(DENSITY)
    assert normal.gradient(AT) == pytest.approx({"mu": 1.5, "sd": 1.75})
    assert normal.with_data({"y": [1, 1, 1]}).gradient(AT) == pytest.approx({"mu": 0, "sd": -1.5})


def test_the_unconstrained_scale(normal):
    vector = normal.unconstrain(AT)
    assert vector == pytest.approx([1, math.log(2)])
    assert normal.constrain(vector) == pytest.approx(AT)
    density, gradient = normal.evaluate(vector, jacobian=True)
    assert [density, *gradient] == pytest.approx([DENSITY + math.log(2), 1.5, 4.5])
    with pytest.raises(hunch.DataError, match="shape"):
        normal.evaluate([1])


def test_errors_carry_the_caret(normal):
    with pytest.raises(hunch.ModelError, match=r"<model>:2:7: .*\n.*score\(nu\)\n.*\^"):
        hunch.compile("latent real mu\nscore(nu)")
    with pytest.raises(hunch.EvaluationError, match="index 5"):
        hunch.compile("latent int k; let a = [1, 2]; score(a[k])").log_density({"k": 5})
    with pytest.raises(hunch.DataError, match="sd"):
        normal.log_density({"sd": -1})
    with pytest.raises(hunch.ArgumentError, match="auto, cpu"):
        hunch.compile("score(1)", backend="gpu")
    with pytest.raises(hunch.FileError):
        hunch.load("absent.hunch")
    with pytest.raises(TypeError, match="'thread'"):
        hunch.compile("score(1)", thread=1)
    with pytest.raises(TypeError, match="pickled"):
        pickle.dumps(normal)
    with pytest.warns(hunch.HunchWarning, match="'nu'"):
        normal.log_density({"nu": 1})
    assert "<model>:1:" in hunch.compile("-1 ~ exponential(1)").trace()


def test_threads_share_a_model(normal):
    with ThreadPoolExecutor(4) as pool:
        slopes = list(pool.map(lambda mu: normal.evaluate([mu, 0])[1][0], range(200)))
    assert slopes == pytest.approx([9 - 3 * mu for mu in range(200)])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_can_evaluate():
    model = hunch.compile("latent real x init 1\nfor t in range(200000) { score(sin(x * t)) }", threads=2)
    density = model.log_density()
    if not (child := os.fork()):
        os._exit(model.log_density() != density)
    assert os.waitpid(child, 0)[1] == 0


def test_decode():
    source = "data real y[T]\nfor t in range(T) { let z = enumerate bernoulli(0.5); y[t] ~ normal(z, 1) }"
    choice = hunch.compile(source, {"y": [-1, 2.5]}).decode()["z"]
    assert choice.indices == ("t",) and choice.best.tolist() == [0, 1]
    assert choice.marginals[:, 1] == pytest.approx(1 / (1 + np.exp([1.5, -2])))


def test_generated_code():
    program = hunch.Program("data real y[N]; latent real x; y ~ normal(x, 1)")
    ptx, manifest = program.bundle(constants={"N": 64}, architecture=80)
    assert ".target sm_80" in ptx and "sm_80" in manifest.values()
    for kind, part in {"llvm-scalar": "define", "asm": ".text", "ptx": ".entry", "target": "score("}.items():
        assert part in program.emit(kind, constants={"N": 64})


HOSTED = """
extern fn power(int, real) -> real
extern fn twice(int) -> int
latent real x init 2
for k in range(50) { if k == 1 or k == 2 { score(power(twice(k), x)) } }
"""


def hosted(power):
    return hunch.compile(HOSTED, functions={"power": power, "twice": lambda k: 2 * k})


def test_host_functions():
    model = hosted(lambda k, x: (x**k, k * x ** (k - 1)))
    assert (model.log_density(), model.gradient()) == (20, {"x": 36})
    assert "host function" in model.explain().loops[0].reason


def test_a_host_function_may_raise():
    model = hosted(lambda k, x: (1 / (x - 2), 0))
    for run in (model.log_density, model.optimize):
        with pytest.raises(ZeroDivisionError):
            run()
    assert model.log_density({"x": 3}) == 2
    with pytest.raises(TypeError, match="1 partial"):
        hosted(lambda k, x: x).log_density()
