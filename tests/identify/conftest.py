import pytest

from gaterun.identify.fit import identify
from gaterun.identify.logs import read_log
from gaterun.vehicle.drone import KINGFISHER
from tests.support.logs import as_csv


@pytest.fixture
def read(tmp_path):
    def read_back(text, drone=KINGFISHER, mapping=None):
        path = tmp_path / "log.csv"
        path.write_text(text if isinstance(text, str) else as_csv(text))
        return read_log(path, drone, mapping)

    return read_back


@pytest.fixture
def fit(read):
    def fitted(*texts, drone=KINGFISHER, mapping=None):
        return identify([read(text, drone, mapping) for text in texts], [], drone, "Test")

    return fitted
