"""A second Blender must notice that the first has gone."""

import subprocess
import sys

CHILD = """
import time
from styleblit.core.common.processes import is_orphaned
print(is_orphaned(), flush=True)
for _ in range(3000):
    if is_orphaned():
        break
    time.sleep(0.01)
print(is_orphaned(), flush=True)
"""
PARENT = f"""
import os, subprocess, sys
child = subprocess.Popen([sys.executable, "-c", {CHILD!r}], stdin=subprocess.PIPE, stdout=sys.stdout)
sys.stdin.readline()
os._exit(1)
"""


def test_a_process_sees_when_the_one_that_started_it_has_crashed():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline().strip() == b"False"
        assert parent.communicate(b"\n", timeout=60)[0].strip() == b"True"
