import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import celestsym as cs
from celestsym.kernels.bundle import KernelSpec, bundle

r, mu, d = sp.symbols("r mu d")


@pytest.fixture
def built(tmp_path):
    directory = tmp_path / "generated" / "kepler"
    directory.mkdir(parents=True)
    specs = {
        "potential": KernelSpec(-mu / d, [r], [mu], {d: 2 * r}),
        "pair": KernelSpec([r, sp.eye(2) * mu], [r], [mu]),
    }
    for name, text in bundle("kepler", specs).items():
        (directory / name).write_text(text)
    return directory


def test_load_compiles_without_sympy(built):
    script = (
        "import sys, celestsym as cs; k = cs.load('kepler').potential;"
        "print(k.backend, k([1, 2], 4), {'sympy', 'mpmath', 'flint'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=built.parent.parent) == b"c [-2. -1.] set()\n"


def test_loaded_kernels_broadcast_parameters_and_pickle(built):
    kernels = pickle.loads(pickle.dumps(cs.load(built)))
    potential, masses = pickle.loads(pickle.dumps(kernels.potential)), np.arange(2000.0)
    assert dir(kernels) == ["pair", "potential"]
    assert (potential([[1], [2]], masses) == -masses / [[2], [4]]).all()
    assert kernels.pair(1, 3)[1].tolist() == [[3, 0], [0, 3]]


def test_without_a_compiler_numpy_is_used_and_that_is_said_once(built, monkeypatch):
    monkeypatch.setenv("CC", str(built / "absent"))
    with pytest.warns(RuntimeWarning, match="no C compiler") as said:
        kernels = [cs.load(built).potential, cs.kernel(-mu / (2 * r), [r], [mu])]
    assert len(said) == 1
    assert [(k.backend, k(1, 4)) for k in kernels] == [("numpy", -2)] * 2
    with pytest.raises(cs.Error, match="no C compiler"):
        cs.kernel(r, [r], backend="c")


def test_unknown_names_are_errors(built):
    with pytest.raises(cs.Error, match="no built derivation 'nowhere'"):
        cs.load("nowhere")
    with pytest.raises(cs.Error, match="It has: pair, potential"):
        _ = cs.load(built).hessian
    assert not hasattr(cs.load(built), "hessian")


@pytest.mark.parametrize("name", ["kernels.c", "kernels.py", "kernels.json"])
def test_a_damaged_or_missing_file_is_named(built, name):
    (built / name).write_text((built / name).read_text()[:-9])
    with pytest.raises(cs.Error, match=f"{name} is damaged"):
        cs.load(built)
    (built / name).unlink()
    with pytest.raises(cs.Error, match=name):
        cs.load(built)


@pytest.mark.parametrize(
    ("old", "new", "message"), [('"format": 1', '"format": 2', "Upgrade"), ("[2, 2]", "[1]", "damaged")]
)
def test_a_newer_or_altered_manifest_is_refused(built, old, new, message):
    manifest = built / "kernels.json"
    manifest.write_text(manifest.read_text().replace(old, new))
    with pytest.raises(cs.Error, match=message):
        cs.load(built)
