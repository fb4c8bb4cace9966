"""A small tmpfs in a private mount namespace, for tests of a full or read-only disk."""

import shlex
import shutil
import subprocess
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.command import GATERUN


@dataclass
class Disk:
    folder: Path
    """The mount point inside the namespace."""
    contents: Path
    """The path of the same folder from outside the namespace."""
    nsenter: list[str]
    """The command prefix that runs a program inside the namespace."""
    gaterun: Path
    """A script that runs `gaterun` inside the namespace."""

    def fill(self):
        with suppress(OSError), (self.contents / "filler").open("ab", buffering=0) as filler:
            while filler.write(bytes(4096)):
                pass

    def make_read_only(self):
        subprocess.run([*self.nsenter, "mount", "-o", "remount,bind,ro", self.folder], check=True)

    def files(self):
        """Returns each file's content by its relative path, leaving out the filler."""
        return {
            str(path.relative_to(self.contents)): path.read_bytes()
            for path in self.contents.rglob("*")
            if path.is_file() and path.name != "filler"
        }


@contextmanager
def small_disk(scratch, megabytes=4):
    if not (shutil.which("unshare") and shutil.which("nsenter")):
        pytest.skip("needs unshare and nsenter")
    (folder := scratch / "disk").mkdir()
    mount = f'mount -t tmpfs -o size={megabytes}m tmpfs "$0" && echo mounted && exec cat'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("this system allows no mount namespace")
        nsenter = [
            "nsenter",
            f"--target={holder.pid}",
            "--user",
            "--mount",
            "--preserve-credentials",
        ]
        program = scratch / "gaterun"
        program.write_text(f'#!/bin/sh\nexec {shlex.join([*nsenter, str(GATERUN)])} "$@"\n')
        program.chmod(0o755)
        yield Disk(folder, Path(f"/proc/{holder.pid}/root{folder}"), nsenter, program)
