import contextlib
import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaterun.errors import InputError
from gaterun.identify import logs, table
from gaterun.identify.fit import identify
from gaterun.identify.logs import read_log
from gaterun.identify.mapping import load_mapping
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.residual import load_residual
from tests.support.logs import OTHER_MAPPING, flown_csv

SAMPLES = Path(__file__).parents[1] / "samples"


def short_log():
    return "\n".join(flown_csv("ladder").split("\n")[:150]) + "\n"


def read(folder, content, **options):
    (folder / "log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_log(folder / "log.csv", KINGFISHER, **options)


def under_the_header(text, line):
    return text.replace("\n", f"\n{line}\n", 1)


RESAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "spaces": lambda text: text.replace(",", "   "),
    "capitals and padding": lambda text: text.upper().replace(",", " , "),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n" + "," * 25 + "\n"),
    "a title": lambda text: "Flight 3" + "," * 25 + "\n" + "a long note " * 9 + "\n" + text,
    "a row of units": lambda text: under_the_header(text, ",".join(["s", *["m"] * 25])),
    "a commented header": lambda text: "# " + under_the_header(text, "# 1, 2, 3"),
    "a header repeated": lambda text: text + text.partition("\n")[0],
}


@pytest.mark.parametrize("variant", RESAVED)
def test_a_resaved_log_reads_like_a_clean_one(variant, tmp_path):
    clean, saved = read(tmp_path, short_log()), read(tmp_path, RESAVED[variant](short_log()))
    for name in ("time", "velocity", "quat_wxyz", "rates", "rotor_speeds", "height"):
        np.testing.assert_array_equal(getattr(saved, name), getattr(clean, name))


@pytest.mark.parametrize(
    ("corrupt", "message"),
    [
        (lambda text: "", "log.csv: the file is empty"),
        (lambda text: text.partition("\n")[0], "line 1: no rows of numbers"),
        (lambda text: text.partition("\n")[2], "line 1: numbers begin with no row of headings"),
        (lambda text: text.replace("f3,", "g3,", 1), "line 1: has no column 'f3'"),
        (lambda text: text.replace("px,", "VX,", 1), "two columns are called 'vx'"),
        (lambda text: re.sub("[qw]", "k", text), "say which is which in a mapping"),
        (lambda text: "x,y,z\n1,2,3", "a log needs time, velocity"),
        (lambda text: b"\x89MCAP0\r\n" + text.encode(), "this MCAP file is damaged"),
    ],
)
def test_a_file_that_is_not_a_log_is_refused_with_the_reason(corrupt, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, corrupt(short_log()))


def test_a_row_with_shifted_cells_is_unreadable_and_not_misread(tmp_path):
    lines = short_log().split("\n")
    lines[5], lines[9] = lines[5].replace(".", ",", 1), lines[9][:40]
    lines[12] = ",".join(["NaN"] * 26)
    log = read(tmp_path, "\n".join(lines))
    assert np.flatnonzero(np.isnan(log.time)).tolist() == [4, 8, 11]
    assert log.first_error == "line 6 has 27 cells under 26 headings"


@pytest.mark.parametrize(
    ("mark", "cell", "value"),
    [
        (".", "1,200", 1200),
        (",", "1,200", 1.2),
        (",", "1.200", 1200),
        (".", "1 200.5", 1200.5),
        (".", "−９,２７", -9.27),
    ],
)
def test_a_mark_is_read_as_the_rest_of_the_file_uses_it(mark, cell, value, tmp_path):
    text = short_log().replace(",", ";").replace("\n0.00;", "\nHERE;").replace(".", mark)
    assert read(tmp_path, text.replace("HERE", cell)).time[0] == value


def test_a_log_that_is_all_unreadable_names_its_first_bad_cell(tmp_path):
    log = read(tmp_path, re.sub(r"(?m)^([\d.]+),", r"\1 s,", short_log()))
    with pytest.raises(InputError, match=r"149 rows are unreadable \(line 2 has '0.00 s' as t\)"):
        identify([log], [], KINGFISHER, "Test")


def test_logs_past_the_limits_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="limit of 100 rows"):
        read(tmp_path, short_log())
    monkeypatch.setattr(logs, "MAX_LOG_BYTES", 10**6)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(tmp_path, 50 * short_log())


@given(
    st.lists(
        st.tuples(
            st.integers(0, 30_000),
            st.sampled_from(['"', ",", "\n", "e99", "-", "nan", "\0", "9" * 30]),
        ),
        max_size=30,
    )
)
def test_a_damaged_log_gives_a_residual_or_an_input_error(tmp_path_factory, edits):
    text = short_log()
    for index, junk in edits:
        text = text[:index] + junk + text[index + 1 :]
    with contextlib.suppress(InputError):
        found = identify([read(tmp_path_factory.mktemp("log"), text)], [], KINGFISHER, "Test")
        assert np.isfinite(found.test_force_rmse).all()


def test_the_log_of_a_run_is_read_without_its_index():
    log = read_log(SAMPLES / "run-v1.mcap", KINGFISHER)
    assert (log.kind, log.time[100]) == ("run", 1)
    np.testing.assert_allclose(log.rotor_speeds[0], 1086.4, atol=0.1)


def test_files_of_version_1_load_unchanged():
    assert load_mapping(SAMPLES / "log-mapping-v1.json") == OTHER_MAPPING
    stored = SAMPLES / "residual-v1.json"
    assert load_residual(stored).model_dump(mode="json") == json.loads(stored.read_text())
