import os
import subprocess
import sys

import pytest

SCRIPT = """
from networks.compiled import COMPILING, Kernel

@Kernel
def double(x):
    return 2 * x

print(double.compiled(21), COMPILING.seconds() > 0)
"""


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cut_cache_file_is_compiled_again(tmp_path, suffix):
    (tmp_path / "script.py").write_text(SCRIPT)

    def answer_and_whether_compiled():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, tmp_path / "script.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert answer_and_whether_compiled() == ["42", "True"]
    (file,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert answer_and_whether_compiled() == ["42", "True"]
    assert answer_and_whether_compiled() == ["42", "False"]
