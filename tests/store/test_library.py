import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from gaterun.errors import SetupError
from gaterun.link.calibration import Calibration
from gaterun.store.library import Library
from gaterun.track.model import Track, Widths
from gaterun.vehicle.drone import Drone
from tests.support.tracks import gate, track


@pytest.fixture
def path(tmp_path):
    return tmp_path / "library.sqlite"


def track_at(x, name="Hall"):
    return track(gate(x, 0, 2, 0), name=name)


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def test_a_version_1_library_opens_with_all_its_data(path):
    run_sql(path, (Path(__file__).parents[1] / "samples" / "library-v1.sql").read_text())
    [stored] = Library(path, Track).all()
    assert (stored.id, stored.revision) == ("a1", 4)
    assert stored.content == track(gate(1, 2, 1.5, 90), name="Hall", tunnel=Widths(w_gate=0.3))
    assert Library(path, Drone).all() == []


def test_a_name_is_stored_as_text(path):
    named = track_at(1, "'); DROP TABLE documents; -- \x00 🚁")
    Library(path, Track).save("a", named, 0, "tab")
    assert Library(path, Track).get("a").content == named


def test_a_save_that_has_not_seen_another_editors_becomes_one_copy(path):
    library = Library(path, Track)
    library.save("a", track_at(1), 0, "left")
    library.save("a", track_at(2), 1, "right")
    copies = [library.save("a", track_at(3), 1, "left") for _ in range(2)]
    assert copies[0].id == copies[1].id != "a"
    assert {
        stored.content.name: stored.content.gates[0].position[0] for stored in library.all()
    } == {
        "Hall": 2,
        "Hall (conflicting copy)": 3,
    }


def test_the_copy_of_a_calibration_with_the_longest_name_can_be_read(path):
    library = Library(path, Calibration)
    for editor, delay in (("left", 0.01), ("right", 0.02)):
        library.save("a", Calibration(name="x" * 100, link="Hall", delay=delay), 0, editor)
    assert sorted(stored.content.delay for stored in library.all()) == [0.01, 0.02]


def test_an_editor_that_missed_a_response_does_not_conflict_with_itself(path):
    library = Library(path, Track)
    assert [library.save("a", track_at(x), 0, "tab").revision for x in (1, 2, 2)] == [1, 2, 2]


def test_concurrent_saves_lose_nothing(path):
    library = Library(path, Track)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda x: library.save("a", track_at(x), 0, f"tab {x}"), range(16)))
    assert sorted(stored.content.gates[0].position[0] for stored in library.all()) == list(
        range(16)
    )


def test_an_edit_to_a_deleted_track_brings_it_back(path):
    library = Library(path, Track)
    library.save("a", track_at(1), 0, "left")
    library.delete("a")
    assert library.get("a") is None
    assert library.save("a", track_at(2), 1, "right").id == "a"


@pytest.mark.parametrize("damage", ["newer", "not a database"])
def test_a_library_that_cannot_be_used_is_named_and_left_alone(path, damage):
    if damage == "newer":
        run_sql(path, "PRAGMA user_version = 2")
    else:
        path.write_text("not SQLite" * 99)
    before = path.read_bytes()
    with pytest.raises(SetupError, match=f"library.sqlite .*{damage}"):
        Library(path, Track).save("a", track_at(1), 0, "tab")
    assert path.read_bytes() == before


def test_a_conflicting_copy_from_a_newer_gaterun_is_not_overwritten(path):
    library = Library(path, Track)
    library.save("a", track_at(1), 0, "left")
    library.save("a", track_at(2), 1, "right")
    copy = library.save("a", track_at(3), 1, "left")
    run_sql(path, f"""UPDATE documents SET content = '{{"version": 2}}' WHERE id = '{copy.id}'""")
    before = path.read_bytes()
    with pytest.raises(SetupError, match=f"cannot read the track '{copy.id}'"):
        library.save("a", track_at(4), 1, "left")
    assert path.read_bytes() == before
