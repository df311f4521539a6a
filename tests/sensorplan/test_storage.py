import os
import stat
import subprocess
import sys
import threading

import pytest

from sensorplan.study.disk import UNFINISHED, read_whole, replacing, write_whole
from tests.command_line import answer, run

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
SOLVE = "solve nguyen-dupuis --model link-flows -o"


@posix_only
def test_a_link_stays_and_its_study_gains_the_run(tmp_path):
    (tmp_path / "team").mkdir()
    real, link = tmp_path / "team" / "real.sensorplan", tmp_path / "link.sensorplan"
    link.symlink_to(real)
    run(SOLVE, link)
    run(SOLVE, link)
    assert link.is_symlink() and len(answer("runs", real)["runs"]) == 2


@posix_only
@pytest.mark.parametrize("name", ["study.sensorplan", "layout.csv", "layout.gpkg"])
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_keeps_its_mode(tmp_path, name, mode):
    run(SOLVE, tmp_path / name)
    (tmp_path / name).chmod(mode)
    run(SOLVE, tmp_path / name)
    assert stat.S_IMODE((tmp_path / name).stat().st_mode) == mode


def test_the_next_save_clears_what_a_killed_one_left_and_spares_a_live_one(tmp_path):
    dying = """if True:
        import os, pathlib, sys
        from sensorplan.study.disk import replacing
        with replacing(pathlib.Path(sys.argv[1])) as scratch:
            scratch.write_text("half")
            os._exit(9)
    """
    subprocess.run([sys.executable, "-c", dying, tmp_path / "a.csv"])
    (left,) = tmp_path.glob(f"{UNFINISHED}*")
    with replacing(tmp_path / "b.csv") as live:
        live.write_text("whole")
        write_whole(tmp_path / "c.csv", "whole")
    assert not left.exists()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.csv", "c.csv"]


def test_a_file_is_replaced_while_it_is_read(tmp_path):
    path, seen, over = tmp_path / "state", set(), threading.Event()
    write_whole(path, "a" * 1000)

    def read():
        while not over.wait(0.002):
            seen.add(read_whole(path))

    (reader := threading.Thread(target=read)).start()
    try:
        for turn in range(100):
            write_whole(path, "ab"[turn % 2] * 1000)
        assert reader.is_alive()
    finally:
        over.set()
    reader.join()
    assert seen <= {b"a" * 1000, b"b" * 1000}
