"""What each command does, and what it prints."""

import argparse
import contextlib
import os
import re
import signal
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from coursework import _files, _kit, course, grading, report
from coursework.course import CourseError
from coursework.returning import _export, _feedback, _upload
from coursework.running import _sandbox


def run(arguments: argparse.Namespace) -> None:
    try:
        if arguments.command == "handouts":
            print(*course.write_handouts(arguments.to), sep="\n")
        elif arguments.command == "kit":
            print(f"The kit for your students is {_kit.write(arguments.to)}")
        elif arguments.command == "grade":
            _grade(arguments)
        else:
            _mark(arguments.course.resolve())
    except (CourseError, OSError) as error:
        sys.exit(f"error: {error}")


def _grade(arguments: argparse.Namespace) -> None:
    folder, home = arguments.folder.resolve(), arguments.course.resolve()
    for option, value in ("--timeout", arguments.timeout), ("--jobs", arguments.jobs):
        if value is not None and value < 1:
            raise CourseError(f"{option} must be at least 1, got {value}")
    if arguments.column and not arguments.gradebook:
        raise CourseError("--column names a column of the file that --gradebook gives")
    export = _export.read(arguments.gradebook) if arguments.gradebook else None
    name = folder.name if folder.is_dir() else folder.stem
    with _gentle_interrupt() as cancel:
        rows = _grade_aloud(arguments, export, cancel)
        table = report.write_marks(rows, home / f"marks-{name}.csv")
        print(f"\n{_summary(rows)}\nThe table of marks is {table}")
    if cancel.is_set():
        print("Interrupted. Run the same command to carry on.", file=sys.stderr)
        sys.exit(130)
    if not any(row.marks for row in rows):
        raise CourseError("nothing was graded")
    archive = _feedback.write_archive(rows, home, home / f"feedback-{name}.zip")
    print(f"The feedback pages are in {archive}")
    if arguments.due and not any(row.platform == "blackboard" for row in rows):
        print("--due was not used, as only Blackboard's file names give the time.")
    _return(rows, export, arguments.column, home, name)


def _summary(rows: list[report.Row]) -> str:
    count = Counter(row.status for row in rows)
    waiting = count["code to mark"] + count["written answers to mark"]
    text = (
        f"Finished: {count['graded']}. Waiting for your marks: {waiting}. Identity in "
        f"doubt: {count['identity in doubt']}. Not graded: {count['not graded']}."
    )
    advice = "\nTo enter your marks, run make mark, and then run this command again."
    return text + advice * bool(waiting)


def _return(
    rows: list[report.Row],
    export: _export.Export | None,
    column: str | None,
    home: Path,
    name: str,
) -> None:
    """Write what goes back to the platform."""
    table, archive = home / f"upload-{name}.csv", home / f"upload-{name}.zip"
    archive.unlink(missing_ok=True)  # it may be for marks that have since changed
    upload = None
    try:
        upload = export and _upload.fill(export, rows, column)
    finally:
        if not upload and table.exists():  # or it would pass for this run's
            _files.set_aside(table)
    if upload:
        report.write_keeping(table, upload.data)
        print(f"The file to upload is {table}", *map(_plain, upload.report), sep="\n")
        rows = upload.rows
    has_worksheet = export and export.platform == "moodle"
    if not has_worksheet and any(row.platform == "moodle" for row in rows):
        print(
            "No feedback was written for Moodle's bulk upload, because only the "
            "grading worksheet shows whether a file's number is a student's or a "
            "group's. It also shows late work and drafts, so give it with --gradebook."
        )
    elif files := _feedback.for_platform(rows, home):
        _files.save_zip(files, archive)
        print(f"The feedback to upload, {len(files)} of {len(rows)}, is in {archive}")


def _grade_aloud(
    arguments: argparse.Namespace,
    export: _export.Export | None,
    cancel: threading.Event,
) -> list[report.Row]:
    rows: list[report.Row] = []
    total = 0

    def announce(submissions: int, runs: int) -> None:
        nonlocal total
        total = submissions
        print(f"{submissions} found, {runs} to run.", flush=True)
        why = "you turned it off" if arguments.no_sandbox else ""
        if runs and (why := why or _sandbox.obstacle()):
            print(
                f"There is no sandbox, because {why}. The students' code can therefore "
                "read and change your files, including the solutions and the marks."
                + _sandbox.REMEDIES.get(why, "")
            )

    for row in grading.grade_folder(
        arguments.folder,
        arguments.course,
        arguments.timeout,
        jobs=arguments.jobs,
        force=arguments.force,
        due=arguments.due,
        ignore=[arguments.gradebook.resolve()] if export else [],
        cancel=cancel,
        announce=announce,
        sandbox=not arguments.no_sandbox,
    ):
        rows.append(_upload.with_status(export, row) if export else row)
        if row.marks or not cancel.is_set():
            line = f"{row.file}: {row.status}. {' '.join(rows[-1].notes)}".rstrip()
            print(f"[{len(rows)}/{total}] {_plain(line)}", flush=True)
    return sorted(rows, key=lambda row: row.file)


def _plain(line: str) -> str:
    """A student's text must neither command the terminal nor be too much for it."""
    encoding = sys.stdout.encoding or "utf-8"
    line = re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", line)
    return line.encode(encoding, "replace").decode(encoding)


@contextlib.contextmanager
def _gentle_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C sets an event, so that it cannot strike while a mark is being saved."""
    cancel = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, previous)


def _mark(home: Path) -> None:
    if not (home / "gradebook.db").exists():
        raise CourseError(f"there is nothing to mark in {home}, so run grade first")
    course.configure(home)
    os.chdir(home)
    root = home
    if re.search(r"[\[*?%]", str(home)):  # which Formgrader would read as a pattern
        if os.name == "nt":  # where only an administrator may make a link
            raise CourseError(f"Formgrader needs a path without [ or %, not {home}")
        root = Path(tempfile.mkdtemp(), "course")
        root.symlink_to(home, target_is_directory=True)
    os.environ.update(course.environment(), COURSEWORK_ROOT=str(root))
    # In this process, because Windows cannot replace one program by another.
    from jupyterlab.labapp import LabApp

    # In a container, the only user is often root.
    options = [f"--ServerApp.root_dir={root}", "--ServerApp.allow_root=True"]
    options.append("--LabApp.default_url=/formgrader")
    LabApp.launch_instance(options)  # type: ignore[no-untyped-call]
