"""Student copies and handouts, both made from the one solved source of each lesson."""

import os
import re
from copy import deepcopy
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from ..analysis.output import write_files
from ..readers import paths
from .display import HANDOUT

LAB_SETTINGS = Path(__file__).with_name("lab_settings")
"""JupyterLab's defaults for the course: no question about news, and the glossary as a page, not as source."""

_STYLE = """
body { max-width: 58rem; } .prompt, .anchor-link { display: none; } .output_text pre { background: none; }
.figures { display: flex; flex-wrap: wrap; gap: 0.3rem 1rem; } .figures > * { margin: 0.3rem 0; max-width: 100%; }
.figures > :not(figure) { flex: 0 0 100%; box-sizing: border-box; }
.figures img { max-height: none; } table { min-width: 0; }
/* Paper cannot scroll, so the more columns a table has, the smaller its type. */
table:has(tr > :nth-child(7)) :is(td, th) { font-size: 11px; padding: 2px 5px; }
table:has(tr > :nth-child(11)) :is(td, th) { font-size: 9.5px; padding: 2px 3px; }
table:has(tr > :nth-child(13)) :is(td, th) { font-size: 8px; padding: 2px; overflow-wrap: anywhere; }
.text_cell td, .text_cell th { text-align: left; }
table.dataframe { border: 0; } .dataframe :is(td, th) { border-width: 0 0 1px; }
blockquote, details { border-left: 4px solid #0072b2; margin: 0.8rem 0; padding: 0.1rem 1rem; background: #f0f6fb; }
"""


def load(student: bool = False) -> dict[str, NotebookNode]:
    """Every lesson by file name; for students, in their edition."""
    notebooks = {path.name: nbformat.read(path, 4) for path in sorted(paths.NOTEBOOKS.glob("*.ipynb"))}
    return {name: student_edition(notebook) for name, notebook in notebooks.items()} if student else notebooks


def student_edition(notebook: NotebookNode) -> NotebookNode:
    """A copy with no cell tagged as a solution, and nothing folded away but hints."""
    notebook = deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(
                r"\s*<details[^>]*>(?!\s*<summary>[^\n]*?[Hh]int).*?</details>", "", cell.source, flags=re.S
            )
    notebook.cells = [
        cell for cell in notebook.cells if cell.source and "solution" not in cell.metadata.get("tags", ())
    ]
    return notebook


def copy_lessons(folder: Path, student: bool = False) -> list[str]:
    """Write the lessons, glossary and apps that the folder lacks. Names those it has in another form, and keeps."""
    files = {name: (nbformat.writes(notebook) + "\n").encode() for name, notebook in load(student).items()}
    files |= {f"apps/{path.name}": path.read_bytes() for path in paths.APPS.glob("*.ipynb")}
    files |= {path.name: path.read_bytes() for path in paths.NOTEBOOKS.glob("glossary.md")}
    present = {name: (folder / name).read_bytes() for name in files if (folder / name).exists()}
    write_files(folder, {name: content for name, content in files.items() if name not in present})
    return [name for name, content in present.items() if content != files[name]]


def execute(notebook: NotebookNode, folder: str | Path, still: bool = True) -> NotebookNode:
    """Run a lesson in this Python; with `still`, its charts come out as pictures."""
    from jupyter_client.manager import AsyncKernelManager
    from nbclient import NotebookClient

    from ..server.kernels import OwnPython

    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=OwnPython())
    client = NotebookClient(
        notebook, kernel, timeout=600, resources={"metadata": {"path": str(folder)}}, store_widget_state=False
    )
    return client.execute(env={**os.environ, HANDOUT: "1" if still else ""}, cleanup_kc=True)


def handout(notebook: NotebookNode) -> str:
    """An executed lesson as one page with no scripts. Formulas become MathML, which browsers typeset themselves."""
    from latex2mathml.converter import convert
    from nbconvert import HTMLExporter
    from pygments.formatters import HtmlFormatter

    formulas: list[str] = []

    def set_aside(found: Any) -> str:
        formulas.append(convert(found[2].strip(), display="block" if found[1] == "$$" else "inline"))
        return f"FORMULA{len(formulas) - 1}X"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = re.sub(r"(\$\$?)(.+?)\1", set_aside, cell.source, flags=re.S)
            text = re.sub(r"\]\((glossary|\d\w+)\.(?:md|ipynb)", r"](\1.html", text)
            cell.source = text.replace("<details>", "<details open>")
        else:  # progress bars
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    body = re.sub(
        r"FORMULA(\d+)X",
        lambda found: formulas[int(found[1])],
        HTMLExporter(template_name="basic").from_notebook_node(notebook)[0],
    )
    style = (Path(__file__).parents[1] / "report" / "report.css").read_text(encoding="utf-8")
    title = escape(notebook.cells[0].source.splitlines()[0].lstrip("# "))
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f"<style>{style}{_STYLE}{HtmlFormatter().get_style_defs('.highlight')}</style></head><body>{body}</body></html>"
    )
