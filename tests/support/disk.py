"""A real, small disk that only the programs started through it can see."""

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
    """As those programs name it."""
    contents: Path
    """The same, from outside."""
    enter: list[str]
    gaterun: Path

    def fill(self):
        with suppress(OSError), (self.contents / "filler").open("ab", buffering=0) as filler:
            while filler.write(bytes(4096)):
                pass

    def make_read_only(self):
        subprocess.run([*self.enter, "mount", "-o", "remount,bind,ro", self.folder], check=True)

    def files(self):
        found = (it for it in self.contents.rglob("*") if it.is_file() and it.name != "filler")
        return {str(it.relative_to(self.contents)): it.read_bytes() for it in found}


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
        enter = ["nsenter", f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"]
        program = scratch / "gaterun"
        program.write_text(f'#!/bin/sh\nexec {shlex.join([*enter, str(GATERUN)])} "$@"\n')
        program.chmod(0o755)
        yield Disk(folder, Path(f"/proc/{holder.pid}/root{folder}"), enter, program)
