"""The buttons at the top of a page: the repository, and the downloads."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from samplewise_site import _repository
from samplewise_site._repository import repository_url

__all__ = ["repository_url", "setup"]


def setup(app: Sphinx) -> None:
    app.add_config_value("samplewise_repository", None, "html", _repository.Repository)
    app.connect("config-inited", _link_to_repository, priority=100)
    # The theme builds its buttons at priorities 500 and 501.
    app.connect("html-page-context", _offer_notebook, priority=400)
    app.connect("html-page-context", _mend_buttons, priority=900)


def _link_to_repository(app: Sphinx, config: Config) -> None:
    repository = _repository.find(config, Path(app.srcdir))
    config.samplewise_repository = repository
    options = config.html_theme_options
    options["repository_url"] = repository.url if repository.hosted else ""
    if repository.hosted:
        options["use_repository_button"] = True
        options.get("launch_buttons", {}).pop("binderhub_url", None)  # see _run_box
    else:
        options["launch_buttons"] = {}


def _offer_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    if context.get("page_source_suffix") == ".md":
        context["ipynb_source"] = f"{page}.ipynb"


def _mend_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    groups = {group.get("label"): group for group in context.get("header_buttons", [])}
    for button in groups.get("download-buttons", {}).get("buttons", []):
        if button["text"] == ".ipynb":
            button["tooltip"] = "Download this page as a notebook"
        elif button["text"] == ".pdf":
            button.update(text="Print", icon="fas fa-print", tooltip="Print this page")
