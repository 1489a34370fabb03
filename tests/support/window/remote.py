"""A running Blender, as a test sees it.

Code that is sent there may use `bpy`, `scene`, `own` for `scene.styleblit`, `cube`, and the modules in `inside/`.
"""

import json
import re
import textwrap
import time

import numpy as np
from PIL import ImageGrab

#: In seconds: the most that the interface may take, and a job, whose first frame compiles the kernels.
BRIEF, LONG = 30, 240
#: The most pages of a sidebar, and in pixels a little less than a button's height.
_PAGES, _BUTTON_STEP = 4, 19
#: Blender only prints these, and carries on.
_COMPLAINT = re.compile(
    r"Traceback|property not found|unknown operator|missing srna|^(rna_)?ui[A-Z_]\w+: "
    r"|user_default/styleblit/\S+\.py:\d+",
    re.MULTILINE,
)


class Window:
    def __init__(self, channel, log, display):
        channel.settimeout(LONG)
        self._lines, self._log, self._display = channel.makefile("rw"), log, display
        self._read_up_to, self._gone = 0, False

    def _ask(self, code, mode):
        assert not self._gone, "Blender crashed or hung in an earlier test"
        self._gone = True
        print(json.dumps({"code": textwrap.dedent(code), "mode": mode}), file=self._lines, flush=True)
        line = self._lines.readline()
        assert line, f"Blender has crashed:\n{self.printed()}"
        self._gone, reply = False, json.loads(line)
        assert "error" not in reply, reply["error"]
        return reply["value"]

    def do(self, code):
        """Run statements, and let Blender handle the events and redraws that they cause."""
        self._ask(code, "exec")
        for _ in range(2):
            self.get("None")

    def get(self, expression):
        return self._ask(expression, "eval")

    def wait(self, condition, what, seconds=BRIEF):
        """Return the first true value of a function. Give up as soon as Blender complains."""
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            self.check()
            assert time.monotonic() < deadline, f"Waited in vain for {what}:\n{self.printed()}"
            time.sleep(0.05)
        return value

    def until(self, expression, seconds=BRIEF):
        return self.wait(lambda: self.get(expression), expression, seconds)

    def printed(self):
        """Return what Blender has printed since the test began."""
        return self._log.read_bytes()[self._read_up_to :].decode(errors="replace")

    def check(self):
        """Fail if Blender has printed an exception, or a warning about a layout."""
        printed = self.printed()
        if found := _COMPLAINT.search(printed):
            self._read_up_to = self._log.stat().st_size
            raise AssertionError(f"Blender complained:\n{printed[max(found.start() - 200, 0) :][:3000]}")

    def start_anew(self):
        """Open the default scene, with a tiny frame, and the add-on's tab in the sidebar."""
        self.do("hands.press('ESC')")
        self.do("bpy.ops.wm.read_homefile(use_factory_startup=True)")
        self._read_up_to = self._log.stat().st_size
        self.do("""
            scene.render.resolution_x, scene.render.resolution_y = 96, 72
            screen.areas("VIEW_3D")[0].spaces.active.show_region_ui = True
            recorder.DRAWN.clear()
        """)
        self.until("screen.choose_sidebar_tab('VIEW_3D')")

    def panels(self):
        """Redraw every editor. Return, by name, the contents of each panel that was drawn."""
        self.do("recorder.DRAWN.clear(); screen.redraw()")
        drawn = self.get("{name: times[-1] for name, times in recorder.DRAWN.items()}")
        self.check()
        return drawn

    def point_at(self, kind, across=0.5, up=0.5):
        left, bottom, width, height = self.get(f"screen.box({kind!r})")
        self.do(f"hands.move({left + across * width}, {bottom + up * height})")

    def press(self, key):
        self.do(f"hands.press({key!r})")

    def click(self, operator):
        """Move the pointer down the sidebar until it is on an operator's button, and click."""
        self.panels()
        left, bottom, width, height = self.get("screen.box('VIEW_3D', 'UI')")
        for y in range(bottom + height - 30, bottom, -16):
            self._ask(f"hands.move({left + 0.3 * width}, {y})", "exec")
            self.get("None")
            if self.get("hands.command_under_pointer()").startswith(f"bpy.ops.styleblit.{operator}("):
                return self.press("LEFTMOUSE")
        raise AssertionError(f"The sidebar shows no button for {operator}")

    def find(self, text, kind="VIEW_3D", across=0.3):
        """Scroll an editor's sidebar until the pointer is on a button whose command or path has some text in it."""
        left, bottom, width, height = self.get(f"screen.box({kind!r}, 'UI')")
        x = left + across * width
        self.do(f"hands.move({left + 4}, {bottom + height / 2})")
        self.do(f"with screen.within({kind!r}, 'UI'): [bpy.ops.view2d.scroll_up(page=True) for _ in range({_PAGES})]")
        for _ in range(_PAGES):
            self.panels()
            for y in range(bottom + 4, bottom + height, _BUTTON_STEP):
                self._ask(f"hands.move({x}, {y})", "exec")
                self.get("None")
                if text in self.get(f"hands.command_under_pointer({kind!r})"):
                    return x, y
            self.do(f"with screen.within({kind!r}, 'UI'): bpy.ops.view2d.scroll_down(page=True)")
        raise AssertionError(f"The sidebar shows no button for {text}")

    def enter(self, text, value, kind="VIEW_3D"):
        """Paste a value into the field of a setting that `find` finds."""
        self.find(text, kind, 0.65)
        self.do(f"bpy.context.window_manager.clipboard = {str(value)!r}; hands.press('V', ctrl=True)")

    def drag(self, pixels):
        """Press the left button on the first of some pixels, move over the others, and let go."""
        for number, (x, y) in enumerate(pixels):
            self._ask(f"hands.move({x}, {y})", "exec")
            if not number:
                self.do("pass")
                self.do("hands.send('LEFTMOUSE', 'PRESS')")
        self.do("hands.send('LEFTMOUSE', 'RELEASE')")

    def start(self, operator, **properties):
        """Invoke an operator as its button would, with the pointer left where it is."""
        self.do(f"with screen.within('VIEW_3D'): bpy.ops.styleblit.{operator}('INVOKE_DEFAULT', **{properties!r})")

    def finish(self):
        """Wait until none of the add-on's operators is running."""
        self.until("not screen.running()", LONG)
        self.check()

    def rest(self):
        """Wait until the live preview shows its finished paint."""
        self.do("screen.redraw()")
        self.until("bool(data.previews() and data.previews().views and not data.previews().is_busy())", LONG)
        self.do("pass")

    def last_report(self):
        return self.get("screen.reports()")[-1]

    def image(self, name="StyleBlit"):
        return np.array(self.get(f"data.pixels({name!r})"))

    def screenshot(self, kind=None):
        """Return the pixels that the screen shows, or those of one editor in the main window."""
        picture = np.asarray(ImageGrab.grab(xdisplay=self._display))
        if kind is None:
            return picture
        left, bottom, width, height = self.get(f"screen.box({kind!r})")
        return picture[::-1][bottom : bottom + height, left : left + width][::-1]
