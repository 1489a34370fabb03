"""The command's hold on the console."""

from machine import printed, python

CHATTER = """
import ctypes, os, sys, warnings
from styleblit.cli.console import console
with console(verbose=False) as streams:
    print("chatter"), warnings.warn("chatter"), os.write(1, b"chatter")
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).puts(b"chatter in a buffer")
    assert sys.stdout is not sys.__stdout__ and sys.stderr is not sys.__stderr__, "which Windows ties to the console"
    streams.result("a\\u7d75")
print("after")
"""


def test_only_results_get_through_in_whatever_the_console_can_show():
    assert printed(python(CHATTER, PYTHONIOENCODING="cp1252")) == ["a\\u7d75", "after"]
