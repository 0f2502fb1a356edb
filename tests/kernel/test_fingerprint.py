import os

import pytest

from wcsp_core.kernel import fingerprint


def fresh(source):
    for cached in fingerprint.fingerprint_of, fingerprint._imports, fingerprint._text:
        cached.cache_clear()
    return fingerprint.fingerprint_of(source)


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "ROOT", tmp_path)
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("NUMBA_")]:
        monkeypatch.delenv(name)
    (tmp_path / "wcsp_core").mkdir()
    for name in "__init__", "constants":
        (tmp_path / "wcsp_core" / f"{name}.py").write_text("SIZE = 1")
    (tmp_path / "code.py").write_text("")
    yield tmp_path / "code.py"
    fresh(tmp_path / "code.py")


@pytest.mark.parametrize(
    "name",
    ["CPU_NAME", "CPU_FEATURES", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX"],
)
def test_each_value_of_a_compiler_setting_has_its_own_key(source, monkeypatch, name):
    keys = {fresh(source)}
    for value in "0", "1":
        monkeypatch.setenv(f"NUMBA_{name}", value)
        keys.add(fresh(source))
    assert len(keys) == 3


def test_the_file_of_settings_counts_and_a_thread_count_does_not(source, monkeypatch):
    before = fresh(source)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert fresh(source) == before
    source.with_name(".numba_config.yaml").write_text("opt: 0")
    assert fresh(source) != before


@pytest.mark.parametrize(
    ("line", "changed"),
    [
        ("from wcsp_core.constants import SIZE", "constants"),
        ("from wcsp_core import constants", "constants"),
        ("from wcsp_core import (\n    constants as known,\n)", "constants"),
        ("from wcsp_core import SIZE", "__init__"),
    ],
)
def test_a_change_in_an_imported_module_changes_the_key(source, line, changed):
    source.write_text(line)
    before = fresh(source)
    (source.parent / "wcsp_core" / f"{changed}.py").write_text("SIZE = 2")
    assert fresh(source) != before
