"""The cache of compiled code, on a tiny loop: never stale, and never the reason that nothing starts."""

import importlib
import sys

import numba
import pytest
from numba.core import compiler, targetconfig

from app.solvers import compiled

SOURCES = {
    "__init__": "",
    "constants": "RATE, TABLE = 2, (10, 20)\n",
    "steps": """
from app.solvers.compiled import step
from tiny.constants import RATE

@step
def times(value):
    return value * RATE

@step
def twice(value):
    return times(value) + times(0)
""",
    "shifts": "SHIFT = 100\n",
    "loop": """
from app.solvers.compiled import compiled
from tiny import shifts
from tiny.constants import TABLE
from tiny.steps import twice

@compiled
def first(value):
    return twice(value) + TABLE[1] + shifts.SHIFT

@compiled
def second(value):
    return value
""",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (folder := tmp_path / "tiny").mkdir()
    for name, text in SOURCES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    yield folder
    compiled._say.cache_clear()


@pytest.fixture
def start(package, caplog):
    """As a new process would: gives the loop's result, whether it was compiled, and what was said."""

    def run():
        for name in [name for name in sys.modules if name.split(".")[0] == "tiny"]:
            del sys.modules[name]
        compiled._say.cache_clear()
        caplog.clear()
        loop = importlib.import_module("tiny.loop")
        return loop.first(loop.second(3)), bool(loop.first.stats.cache_misses), caplog.messages

    return run


def test_a_loop_is_compiled_once_and_again_when_what_it_reads_changes(package, start):
    result, was_compiled, (said,) = start()
    assert (result, was_compiled) == (126, True) and said.startswith("Compiling")
    assert start() == (126, False, [])
    assert not compiled.can_compile_apart(sys.modules["tiny.loop"].first)
    edits = [("constants", "= 2", "= 3", 129), ("constants", "20", "30", 139), ("shifts", "100", "200", 239)]
    for name, old, new, expected in [*edits, ("steps", "value * RATE", "value * RATE * RATE", 257)]:
        file = package / f"{name}.py"
        file.write_text(file.read_text().replace(old, new))
        assert start()[:2] == (expected, True)
    assert len(list(package.rglob("loop.first*"))) == 2


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_an_emptied_file_is_made_again(package, start, ending):
    start()
    for file in package.rglob(f"*.{ending}"):
        file.write_bytes(b"")
    result, was_compiled, (said,) = start()
    assert (result, was_compiled) == (126, True) and "damaged, and is made again" in said
    assert start() == (126, False, [])


def test_it_starts_with_no_folder_to_write_to(package, start, monkeypatch):
    # A file in the folder's place stops even root.
    (package / "__pycache__").touch()
    for variable in ("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(package / "__pycache__"))
    result, _, (said,) = start()
    assert result == 126 and "each start compiles. Set NUMBA_CACHE_DIR" in said
    assert not compiled.can_compile_apart(sys.modules["tiny.loop"].first)


def test_flags_have_the_values_that_numba_gives_them():
    flags = compiler.Flags()
    flags.nrt, flags.error_model = True, "numpy"
    assert flags.values() == targetconfig.TargetConfig.values(flags)
