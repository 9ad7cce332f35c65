"""The language that a project asks for."""

import re
from contextlib import suppress
from pathlib import Path

_SETTING = re.compile(rb"^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[ \t]*language[ \t]*=\W*?(\w+)", re.MULTILINE)


def language_asked(folder: str | Path) -> str:
    """Empty if it names none. market.toml is searched and not parsed, so that a fault in it is told in its language."""
    with suppress(OSError, ValueError):
        text = (Path(folder) / "market.toml").read_bytes().replace(b"\0", b"")  # Notepad's UTF-16
        return found[1].decode().lower() if (found := _SETTING.search(text)) else ""
    return ""
