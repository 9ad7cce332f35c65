"""Two versions of hydromarket side by side, each reached only through its command line and its public API."""

import io
import os
import subprocess
import sys
import tarfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import Measured, command

CHECKOUT = Path(__file__).resolve().parents[1]
PACKAGES = ("hydromarket", "pipeline", "assets")


@dataclass(frozen=True)
class Release:
    name: str
    code: Path
    cwd: Path
    """A folder with no code in it, so that only `code` can be imported."""

    def python(self, *arguments: object) -> Measured:
        env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        return command(sys.executable, "-P", *arguments, cwd=self.cwd, env=env | {"PYTHONPATH": str(self.code)})

    def hydromarket(self, *arguments: object) -> Measured:
        return self.python("-m", "hydromarket", *arguments)

    def compile(self) -> None:
        """Write its bytecode, and make sure that an installed copy is not measured in its place."""
        self.python("-m", "compileall", "-q", *(self.code / package for package in PACKAGES))
        found = Path(self.python("-c", "import hydromarket; print(hydromarket.__file__)").result.strip())
        if not found.resolve().is_relative_to(self.code.resolve()):
            raise SystemExit(f"{self.name} imports {found}, which is not in {self.code}.")


def unpack(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"Commit {commit} is not in this checkout. Fetch its whole history.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return folder


def settle(project: Path) -> Path:
    """Date the inputs an hour back. A run waits for a file that was written a moment ago."""
    moment = time.time() - 3600
    for path in (project / "inputs").rglob("*"):
        os.utime(path, (moment, moment))
    return project
