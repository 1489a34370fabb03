"""Temporary folders: those of killed processes are cleared, and no others."""

import subprocess
import sys
from pathlib import Path

HOLD = """
from styleblit.core.common.temporary import temporary_folder
with temporary_folder() as folder:
    print(folder, flush=True)
    input()
"""


def test_a_later_process_clears_the_folder_of_a_killed_one_alone(tmp_path, monkeypatch):
    def holder():
        process = subprocess.Popen(
            [sys.executable, "-c", HOLD], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        return process, Path(process.stdout.readline().strip())

    monkeypatch.setenv("TMPDIR", str(tmp_path))
    (users := tmp_path / "styleblit-demo").mkdir()
    (killed, left), (alive, in_use) = holder(), holder()
    killed.kill()
    killed.communicate()
    assert left.exists()
    holder()[0].communicate("\n")
    assert set(tmp_path.iterdir()) == {users, in_use}
    alive.communicate("\n")
    assert list(tmp_path.iterdir()) == [users]
