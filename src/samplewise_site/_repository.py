"""Where the book lives, and the addresses that follow from that."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from sphinx.config import Config
from sphinx.errors import ConfigError

import samplewise

# Colab opens notebooks only from GitHub, so the workflow puts the downloads here.
DOWNLOADS_BRANCH = "notebooks"

# On GitLab, a project may lie several groups deep.
_HOSTED = re.compile(
    r"https://(github\.com(/[\w.-]+){2}|gitlab\.com(/[\w.-]+){2,})", re.ASCII
)
_ELSEWHERE = re.compile(
    r"(file://|https?://(?!(www\.)?git(hub|lab)\.com)[\w.:-]+)[\w.-]*/[\w./%~+-]+"
)
# What git accepts for a remote. Only the host and the path are ever used, because a
# token may stand before the host or after the path.
_REMOTE = re.compile(
    r"(?P<scheme>(?:https?|ssh|git|git\+ssh)://)?(?:[^/]*@)?(?:www\.|ssh\.|altssh\.)?"
    r"(?P<host>github\.com|gitlab\.com)(?(scheme)(?::\d+)?/|:/?)"
    r"(?P<path>[^?#]+)(?:[?#].*)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Repository:
    """All of its addresses are empty where they are not known."""

    url: str = ""
    branch: str = "HEAD"
    site: str = ""
    binderhub: str = ""

    @property
    def hosted(self) -> bool:
        """Whether it is on GitHub or GitLab, where the theme's buttons can lead."""
        return bool(_HOSTED.fullmatch(self.url))

    @property
    def requirement(self) -> str:
        """What pip must be given to run a notebook. Only the last resort needs git."""
        branch = quote(self.branch)
        if self.url.startswith("https://github.com/"):
            source = f"{self.url}/archive/{branch}.zip"
        elif self.hosted:
            source = f"{self.url}/-/archive/{branch}/samplewise.zip"
        elif self.site:
            source = f"{self.site}/samplewise-{samplewise.__version__}-py3-none-any.whl"
        elif self.url:
            # Older versions of pip insist on a host.
            source = "git+" + self.url.replace("file:///", "file://localhost/")
            source += "" if branch == "HEAD" else f"@{branch}"
        else:
            return ""
        return f"samplewise[notebook] @ {source}"

    def binder(self, notebook: str) -> str:
        """Without a `notebook` to open, Binder starts on the primer."""
        if not (self.hosted and self.binderhub):
            return ""
        host, _, path = self.url.removeprefix("https://").partition("/")
        place = f"gh/{path}" if host == "github.com" else f"gl/{quote(path, safe='')}"
        start = f"?urlpath=lab/tree/{quote(notebook)}" if notebook else ""
        return f"{self.binderhub}/v2/{place}/{quote(self.branch, safe='')}{start}"

    def colab(self, page: str) -> str:
        path = self.url.removeprefix("https://github.com/")
        if path == self.url:
            return ""
        return (
            f"https://colab.research.google.com/github/{path}/blob/"
            f"{DOWNLOADS_BRANCH}/{quote(page)}.ipynb"
        )

    def page(self, page: str, suffix: str, anchor: str = "") -> str:
        """A page on the site, or failing that its source."""
        if self.site:
            return f"{self.site}/{quote(page)}.html" + (f"#{anchor}" if anchor else "")
        if self.hosted:
            return f"{self.url}/blob/{self.branch}/{quote(page)}{suffix}"
        return ""


def find(config: Config, clone: Path | None = None) -> Repository:
    options = config.html_theme_options
    url = repository_url(options.get("repository_url") or "", clone)
    site = (config.html_baseurl or "").rstrip("/")
    if not site and url.startswith("https://github.com/"):
        # Where the workflow publishes it.
        owner, name = url.split("/")[-2:]
        host = f"{owner.lower()}.github.io"
        site = f"https://{host}" + ("" if name.lower() == host else f"/{name}")
    binderhub = options.get("launch_buttons", {}).get("binderhub_url") or ""
    branch = options.get("repository_branch") or "HEAD"
    return Repository(url, branch, site, binderhub.rstrip("/"))


def repository_url(configured: str, clone: Path | None = None) -> str:
    """The address in ``_config.yml``, else GitHub Actions', else the clone's origin."""
    if configured == "none":
        return ""
    url = configured
    if not url and (slug := os.environ.get("GITHUB_REPOSITORY")):
        url = f"https://github.com/{slug}"
    url = (url or _origin(clone)).rstrip("/")
    if _HOSTED.fullmatch(url):
        return url.removesuffix(".git")
    if url and not _ELSEWHERE.fullmatch(url):
        raise ConfigError(
            "repository.url must look like https://github.com/OWNER/NAME, "
            "https://HOST/PATH or file:///PATH, or GITHUB_REPOSITORY like OWNER/NAME; "
            f"got {re.sub('//[^/]*@', '//...@', url)!r}"
        )
    return url


def _origin(clone: Path | None) -> str:
    """The public address of the clone's origin, if that is on GitHub or GitLab."""
    # Without a .git of its own, git would answer for some folder above it.
    if not (clone and (clone / ".git").exists() and shutil.which("git")):
        return ""
    command = ["git", "-C", str(clone), "config", "--get", "remote.origin.url"]
    remote = subprocess.run(command, capture_output=True, check=False).stdout
    if not (match := _REMOTE.fullmatch(remote.decode(errors="replace").strip())):
        return ""
    url = f"https://{match['host'].lower()}/{match['path'].rstrip('/')}"
    return url if _HOSTED.fullmatch(url) else ""
