"""The home page: plain HTML, so that it opens at once and needs no kernel."""

from html import escape
from pathlib import Path

STATIC = Path(__file__).with_name("static")

APPS = {
    "survey": (
        "Repeated surveys",
        "People were measured or asked in several years. Has obesity, smoking or blood pressure changed, "
        "in whom, and what comes next?",
    ),
    "rates": (
        "Deaths or cases",
        "You have counts by age and year, and the population. How high is the rate, when did it change, "
        "and what comes next?",
    ),
    "lexis": ("Lexis explorer", "See how a population can get leaner while everyone in it gains weight."),
    "simulator": ("Simulator and survey planner", "Find how many people and surveys you need to see a change."),
    "stroke": ("The Danish stroke study", "Repeat a published finding, and see whether it holds."),
}
"""The name of each notebook in ``notebooks/apps``, with its title and what it is for."""


def start_page() -> str:
    page = (STATIC / "start.html").read_text(encoding="utf-8")
    for name, (title, purpose) in APPS.items():
        card = (
            f'<a href="voila/render/{name}.ipynb"><img src="pictures/{name}.png" alt="">'
            f"<div><h3>{escape(title)}</h3><p>{escape(purpose)}</p></div></a>"
        )
        page = page.replace(f"{{{name}}}", card)
    return page
