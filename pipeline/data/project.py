"""A project folder: its settings, its inputs and its store."""

from pathlib import Path

from pipeline.data.periods import Calendar
from pipeline.data.readers.inputs import Inputs
from pipeline.data.settings import load_settings
from pipeline.data.store.parquet import Store


class Project:
    """A snapshot. Open the folder again to see files or settings that have changed since."""

    def __init__(self, root: str | Path) -> None:
        self.root = Path(root).resolve()
        self._settings_text = self._read_settings()
        self.settings = load_settings(self.root / "market.toml")
        self.calendar = Calendar(self.settings)
        self.inputs = Inputs(self.root, self.settings)
        self.store = Store(self.root / "outputs")
        self.work = self.root / ".hydromarket"
        """Caches, checkpoints and Dagster's home. Deleting it loses no result."""

    def has_changed(self) -> bool:
        """Whether a file or a setting is no longer as this snapshot saw it."""
        return self._read_settings() != self._settings_text or self.inputs.have_changed()

    def _read_settings(self) -> bytes | None:
        try:
            return (self.root / "market.toml").read_bytes()
        except OSError:
            return None
