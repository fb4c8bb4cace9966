import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.command import GATERUN

CHECKOUT = Path(__file__).parents[1]
PAGES = [*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/*.md")]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", item).lower().replace(" ", "-") for item in headings}


def test_every_link_leads_somewhere():
    broken = [
        f"{page.name}: {path}#{anchor}"
        for page in PAGES
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())
        for target in [page.parent / path if path else page]
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_architecture_page_names_every_part_of_the_package():
    package = CHECKOUT / "backend" / "gaterun"
    parts = [
        item.name + "/" * item.is_dir()
        for item in package.glob("[a-z]*")
        if item.suffix != ".typed"
    ]
    text = (CHECKOUT / "docs" / "architecture.md").read_text()
    assert [part for part in parts if f"`{part}`" not in text] == []


@pytest.mark.exhaustive
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/identification.md"])
def test_the_commands_run_as_they_are_written(tmp_path, page):
    """But for a bare `./run`, which serves for ever, and `./check`, which is running."""
    (tmp_path / "run").symlink_to(GATERUN)
    (tmp_path / ".venv").symlink_to(sys.prefix)
    script = "".join(re.findall(r"(?s)```sh\n(.*?)```", (CHECKOUT / page).read_text()))
    script = re.sub(r"(?m)^\./(run|check) *(#.*)?$", "", script)
    run = subprocess.run(["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert ": clean" in run.stdout
