"""What nbgrader's gradebook lacks: whose each submission is, and what was marked.

A course folder of format 2 keeps this in ``records/``. One of format 1 has no records,
so they are made from its notebooks and its tables when it is first opened.
"""

import csv
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from coursework import course
from coursework._files import digest
from coursework.reading import _answers, _notebooks, _owners
from coursework.reading._download import File, printable
from coursework.reading._submissions import Submission


@dataclass(eq=False)
class Record:
    id: str  # nbgrader's id for the student, which never changes
    assignment: str
    key: str = ""  # the platform's id, or the name
    folder: str = ""
    file: str = ""
    # For each marked cell: its version now, what was entered for earlier versions, and
    # the mark that a change took away.
    versions: dict[str, str] = field(default_factory=dict)
    entered: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    withdrawn: dict[str, float] = field(default_factory=dict)
    is_upgraded: bool = False  # until then, the versions may follow an older rule
    # Digests of what was run, of its result, and of what the feedback shows.
    ran: str = ""
    result: str = ""
    shown: str = ""
    stopped_at: int = 0  # the time limit, if the last run met it
    run_notes: list[str] = field(default_factory=list)
    history: list[str] = field(default_factory=list)

    def path(self, step: str, suffix: str = "ipynb") -> str:
        return f"{step}/{self.id}/{self.assignment}/{self.assignment}.{suffix}"

    def save(self, home: Path) -> None:
        course.save(home / self.path("records", "json"), json.dumps(asdict(self)))


def load(home: Path, name: str, handout: NotebookNode) -> list[Record]:
    paths = sorted(home.glob(f"records/*/{name}/{name}.json"))
    records = [Record(**json.loads(path.read_bytes())) for path in paths]
    known = {record.id for record in records}
    submitted = sorted(home.glob(f"submitted/*/{name}/{name}.ipynb"))
    if unrecorded := [path for path in submitted if path.parts[-3] not in known]:
        listed = dict(_from_tables(home, name))
        for path in unrecorded:
            record = listed.get(path.parts[-3], Record(path.parts[-3], name))
            notebook, _ = _notebooks.rebuild(_notebooks.read_cells(path), handout)
            record.versions = _answers.versions(notebook)
            record.save(home)
            records.append(record)
    return records


def _from_tables(home: Path, name: str) -> Iterator[tuple[str, Record]]:
    """A course folder without records names its files only in its tables of marks."""

    def age(path: Path) -> tuple[bool, float]:
        return ".old-" not in path.name, path.stat().st_mtime

    warned = set()
    for path in sorted(home.glob("marks-*.csv"), key=age):
        text = path.read_text(encoding="utf-8-sig", errors="replace")
        rows = [row for row in csv.DictReader(text.splitlines()) if row.get("file")]
        names = [re.sub(r"^'(?=\s*[=+@-])", "", row["file"]) for row in rows]
        files = [File(tuple(name.split("/")), home) for name in names]
        folder = re.sub(r"^marks-|(\.old-\d+)?\.csv$", "", path.name)
        for row, file, owner in zip(rows, files, _owners.identify(files), strict=True):
            if row.get("assignment") == name and "/" in (row.get("feedback") or ""):
                student = row["feedback"].split("/")[1]
                record = Record(student, name, owner.key, folder, file.name)
                if "any mark for it is the old one" in (row.get("notes") or ""):
                    warned.add(student)
                if student in warned:
                    warning = f"{path.name} warns that marks may be for older text."
                    record.history = [warning]
                yield student, record


def assign(
    submissions: Sequence[Submission], records: list[Record], download: Path
) -> list[tuple[Submission, Record, list[Record]]]:
    """For each submission of one assignment, its record and any that may be its own.

    A platform's id settles it. A bare name does not, for two people may share one.
    """
    folder = printable(str(download))

    def is_here(record: Record) -> bool:
        return record.folder in (folder, printable(download.name), "")

    def same_work(one: Submission, record: Record) -> bool:
        return _bare(record.versions) == _bare(one.versions)

    def is_same_file(one: Submission, record: Record) -> bool:
        return record.file == one.file.name and is_here(record)

    def is_kin(one: Submission, record: Record) -> bool:
        if not record.key:
            return bool(re.fullmatch(rf"{_plain_id(one)}(-\d+)?", record.id))
        # A wrapping folder can come or go, and change what looks like the name.
        rewrapped = record.file.split("/")[-1] == one.file.parts[-1] and (
            same_work(one, record)
            and _shared_answer(one, record)
            and record.key.startswith("name:")
            and (record.key[5:] in one.file.parts or one.owner.name in record.file)
        )
        return record.key == one.owner.key or is_same_file(one, record) or rewrapped

    def is_unchanged(one: Submission, record: Record) -> bool:
        return same_work(one, record) and is_here(record)

    def is_moved(one: Submission, record: Record) -> bool:
        gone = not Path(record.folder).exists()
        return same_work(one, record) and (gone or _shared_answer(one, record))

    def is_resubmission(one: Submission, record: Record) -> bool:
        if one.in_doubt or not (record.key or record.id == _plain_id(one)):
            return False
        same_name = Path(record.folder).name == Path(folder).name
        is_known = bool(one.owner.platform) or is_here(record)
        return is_known or (same_name and _shared_answer(one, record))

    kin = {one: [r for r in records if is_kin(one, r)] for one in submissions}
    chosen: dict[Submission, Record] = {}
    for rule in is_unchanged, is_same_file, is_moved, is_resubmission:  # surest first
        for one in submissions:
            fitting = [r for r in kin[one] if r not in chosen.values() and rule(one, r)]
            if one not in chosen and fitting:
                chosen[one] = max(fitting, key=lambda r: r.file == one.file.name)

    used = {record.id for record in records}
    for one in (one for one in submissions if one not in chosen):
        chosen[one] = Record(_new_id(one, folder, used), one.assignment)
        used.add(chosen[one].id)
        chosen[one].history = [
            f"The same name handed in {r.file} in {Path(r.folder).name}. That may be "
            "somebody else, so marks are copied only for identical answers."
            for r in kin[one]
            if not is_here(r) and not one.owner.platform
        ]
    for one, record in chosen.items():
        record.key, record.folder, record.file = one.owner.key, folder, one.file.name
    return [(x, chosen[x], [r for r in kin[x] if r != chosen[x]]) for x in submissions]


def _bare(versions: dict[str, str]) -> dict[str, str]:
    return {cell: version.partition(" with ")[0] for cell, version in versions.items()}


def _shared_answer(one: Submission, record: Record) -> bool:
    common = _bare(one.versions).items() & _bare(record.versions).items()
    return any("--written" in cell and "blank" not in v for cell, v in common)


def _new_id(one: Submission, folder: str, used: set[str]) -> str:
    owner = one.owner
    if owner.platform:
        student = f"{_slug(owner.name)}-{owner.platform}-{_slug(owner.id)}"
    else:
        student = _named(owner.name)
    if one.in_doubt:
        student += "-" + digest(one.file.name)[:6]
    while student in used:
        student += "-" + digest(folder, one.file.name)[:6]
    return student


def _plain_id(one: Submission) -> str:
    """The id in a course folder without records: from the subfolder or the file."""
    first, *rest = one.file.parts
    return _named(unicodedata.normalize("NFC", first if rest else Path(first).stem))


def _named(student: str) -> str:
    """A name that is safe in paths and patterns, and the same in every run."""
    return f"{_slug(student)}-{digest(student)[:8]}"


def _slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "-".join(re.findall("[a-z0-9]+", plain.lower()))[:40] or "student"
