from tests.support.command import gaterun


def test_an_offset_in_millimetres_is_refused(tmp_path):
    done = gaterun("bench-drone", "-o", tmp_path / "link.toml", "--center-of-mass", 6, 0)
    assert "--center-of-mass: each should be between -0.05 and 0.05" in done.stderr
    assert not (tmp_path / "link.toml").exists()
