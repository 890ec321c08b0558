"""`analysis.py`: a report's code as a script that finds its data from whichever folder it is run."""

import ast
from collections.abc import Collection, Iterator
from pathlib import Path

from ..analysis.output import relative_path

_TITLE = "# Repeats this analysis.\n"
_HERE = (
    "from pathlib import Path\n\nHERE = Path(__file__).resolve().parent  # paths start from this script's folder\n\n"
)


def runnable(code: str, folder: str | Path | None, uploads: Collection[str]) -> str:
    """The code with paths from the `folder` in which the script will lie, or absolute ones if that is not known.

    The `uploads`, and any other data that were never on disk, are looked for beside the script.
    """
    lines, uses_here = code.encode().splitlines(), False  # Python counts a line's columns in bytes
    found = [(node, node.value) for node in _file_arguments(code) if isinstance(node.value, str)]
    for node, path in sorted(found, key=lambda pair: -pair[0].col_offset):
        if path in uploads or not Path(path).exists():
            written, uses_here = f"HERE / {Path(path).name!r}", True
        elif folder is None:
            written = repr(str(Path(path).absolute()))
        else:
            written, uses_here = f"HERE / {relative_path(path, folder)!r}", True
        line = lines[node.lineno - 1]
        lines[node.lineno - 1] = line[: node.col_offset] + written.encode() + line[node.end_col_offset :]
    return _TITLE + (_HERE if uses_here else "") + b"\n".join(lines).decode() + "\n"


def _file_arguments(code: str) -> Iterator[ast.Constant]:
    """The places in the code where a function is given a file."""
    for call in ast.walk(ast.parse(code)):
        if not isinstance(call, ast.Call):
            continue
        function = ast.unparse(call.func).removeprefix("dl.")
        keywords = ("population",) if function == "project" else ("source", "folder", "population_file")
        arguments = [keyword.value for keyword in call.keywords if keyword.arg in keywords]
        if (function.startswith("read_") and function.isidentifier()) or function == "rows_of":
            arguments += call.args[:1]
        for argument in arguments:
            files = argument.elts if isinstance(argument, ast.List | ast.Tuple) else [argument]
            yield from (file for file in files if isinstance(file, ast.Constant))
