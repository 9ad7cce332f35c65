"""Finds the messages in our source: every literal that reads as prose. None needs a mark, so none is forgotten."""

import ast
import re
from collections.abc import Iterator
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("assets", "hydromarket", "pipeline")
NEVER_TRANSLATED = (
    "assets/internals/",
    "pipeline/language/",
    "pipeline/data/readers/vocabulary.py",
    "pipeline/data/example/catalogues.py",
)
SHOWN_DOCSTRINGS = {"pipeline/data/settings.py": ast.ClassDef, "pipeline/cli/main.py": ast.FunctionDef}
"""The meanings of settings, and the help of commands."""
FOR_PROGRAMMERS = {"AssertionError", "AttributeError", "KeyError", "NotImplementedError", "RuntimeError", "TypeError"}
OF_OUR_WORDS = {"Phrase", "label", "translate"}
"""Functions whose first argument is a message even if it is one word."""
_GAP = "\0"
_PROSE = re.compile(r"[A-Za-z]{2}[,.:;]? +[\w(`'\"\0]|[\w\0][,.:;)']? +\(?[a-z]{2}|^[A-Z][a-z]+[.:] *$")
_CODE = re.compile(r"\s*(select|create|with \w+ as|pragma|import \w+;)\s.*|.*(\\[dswb]|\(\?).*", re.DOTALL)
_FORMAT_FIELD = re.compile(r"\{\w*(:[^{}]*)?\}")


class Message(NamedTuple):
    text: str
    """With {0}, {1} for its fields."""
    file: str
    is_prose: bool
    """It must be translated. Any other literal may be: a lone word that fills a field, for instance."""


def messages() -> Iterator[Message]:
    for path in (path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))):
        if not (name := path.relative_to(ROOT).as_posix()).startswith(NEVER_TRANSLATED):
            yield from messages_in(path.read_text(encoding="utf-8"), name)


def messages_in(source: str, file: str) -> Iterator[Message]:
    for text, is_marked in _literals(ast.parse(source), SHOWN_DOCSTRINGS.get(file)):
        for line in () if _CODE.fullmatch(text) else _FORMAT_FIELD.sub(_GAP, text).split("\n"):
            if re.search("[A-Za-z]{2}", line):
                yield Message(_numbered(line.strip()), file, is_marked or bool(_PROSE.search(line)))


def _numbered(text: str) -> str:
    """Fields that touch cannot be told apart in a finished text, so they are one."""
    numbers = count()
    return re.sub(f"{_GAP}+", lambda _: f"{{{next(numbers)}}}", text)


def _literals(node: ast.AST, shown: type | None, *, is_marked: bool = False) -> Iterator[tuple[str, bool]]:
    match node:
        case ast.Expr(value=ast.Constant()):
            return
        case ast.Assert() | ast.Raise(exc=ast.Call(func=ast.Name())) if _is_for_programmers(node):
            return
        case ast.Call(func=ast.Attribute(value=ast.Name(id="re")), args=[_, *others]):
            yield from (found for other in others for found in _literals(other, shown))
            return
        case ast.Call(func=ast.Name(id="counted"), args=[_, ast.Constant(value=str(noun))]):
            yield from ((f"{_GAP} {noun}", True), (f"{_GAP} {noun}s", True))
        case ast.Call(func=ast.Name(id=name), args=[first, *_]) if name in OF_OUR_WORDS:
            yield from _literals(first, shown, is_marked=True) if _is_text(first) else ()
        case ast.Constant(value=str(text)):
            yield text, is_marked
        case ast.JoinedStr():
            yield from ((text, is_marked) for text in _wordings(node))
            yield from (found for field in _open_fields(node) for found in _literals(field, shown))
            return
        case ast.ClassDef() | ast.FunctionDef() if shown and isinstance(node, shown):
            yield from _docstrings(node)
    for child in ast.iter_child_nodes(node):
        yield from _literals(child, shown)


def _is_for_programmers(node: ast.AST) -> bool:
    return isinstance(node, ast.Assert) or ast.unparse(node).split()[1].partition("(")[0] in FOR_PROGRAMMERS


def _docstrings(node: ast.ClassDef | ast.FunctionDef) -> Iterator[tuple[str, bool]]:
    if isinstance(node, ast.ClassDef) or node.decorator_list:
        for line in node.body:
            if isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant):
                yield " ".join(str(line.value.value).split()), True


def _is_text(node: ast.AST) -> bool:
    if isinstance(node, ast.IfExp):
        return _is_text(node.body) and _is_text(node.orelse)
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def _wordings(node: ast.AST) -> list[str]:
    """A field that chooses among literals gives a whole sentence for each choice, since grammars differ."""
    match node:
        case ast.Constant(value=str(text)):
            return [text]
        case ast.JoinedStr(values=values):
            return ["".join(pieces) for pieces in product(*map(_wordings, values))]
        case ast.FormattedValue(value=value, format_spec=None):
            return _wordings(value)
        case ast.IfExp(body=body, orelse=other) if _is_text(node):
            return [*_wordings(body), *_wordings(other)]
        case ast.BinOp(left=ast.Constant(value=str(text)), op=ast.Mult()):
            return ["", text]
    return [_GAP]


def _open_fields(node: ast.AST) -> Iterator[ast.AST]:
    """Those that `_wordings` leaves as gaps. They may hold messages of their own."""
    match node:
        case ast.JoinedStr(values=values):
            yield from (field for value in values for field in _open_fields(value))
        case ast.FormattedValue(value=value):
            yield from [value] if _wordings(node) == [_GAP] else _open_fields(value)
        case ast.IfExp(body=body, orelse=other):
            yield from (*_open_fields(body), *_open_fields(other))
