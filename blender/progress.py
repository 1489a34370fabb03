"""How far the running job has come, for the panel and the status bar."""

from dataclasses import dataclass


@dataclass
class Progress:
    """The state of the one job that a window can run. No text means no job."""

    text: str = ""

    def clear(self) -> None:
        """Forget the job."""
        self.text = ""

    def summary(self) -> str:
        """Return one line on where the job stands."""
        return self.text


PROGRESS = Progress()
