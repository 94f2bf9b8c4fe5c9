"""What a long line's stages do in parts."""

import numpy as np
import pandas as pd
import pytest

from pitcast.growth.backtest.depths import _some_stretches
from pitcast.growth.defects._futures import Futures
from pitcast.jobs._pieces import count_pieces
from pitcast.tables import _read_coded, _write_parts, read_table


def rows(*joints):
    return pd.DataFrame({"joint": pd.array(joints, dtype="str"), "chance": np.linspace(0, 1, len(joints))})


def test_a_table_that_is_written_in_parts_reads_back_whole(tmp_path):
    parts = [rows(), rows("b", "a"), rows(), rows("c", "a", "=1")]
    _write_parts(parts, tmp_path / "table.parquet")
    whole = pd.concat(parts, ignore_index=True)
    pd.testing.assert_frame_equal(read_table(tmp_path / "table.parquet"), whole)
    coded = _read_coded(tmp_path / "table.parquet", ["joint", "chance"], ["joint"])
    pd.testing.assert_frame_equal(coded.astype({"joint": "str"}), whole)


def test_a_part_that_fails_leaves_no_table(tmp_path):
    def parts():
        yield rows("a")
        raise MemoryError

    with pytest.raises(MemoryError):
        _write_parts(parts(), tmp_path / "table.parquet")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("counts", "pieces"),
    [([0], [1]), ([799], [1]), ([800], [2]), ([250_000], [4]), ([250_000, 900, 0], [3, 1, 1])],
)
def test_a_long_segment_is_cut_into_pieces(counts, pieces):
    names = list("abc")[: len(counts)]
    assert list(count_pieces(names, pd.DataFrame({"segment": np.repeat(names, counts)})).values()) == pieces


def test_the_futures_of_a_bank_average_as_a_plain_product_does():
    rng = np.random.default_rng(1)
    now_pct = np.sort(rng.uniform(0, 130, 2500))
    to_go_pct = np.maximum(np.arange(0, 101, 5) - now_pct[:, None], 0)
    by_year = [np.exp(-to_go_pct / growth_pct).astype(np.float32) for growth_pct in (1, 4, 9)]
    weights = rng.dirichlet(np.full(2500, 0.01), 7).astype(np.float32)
    futures = Futures.of(by_year)
    assert futures.bands[-1].passed == 21
    np.testing.assert_allclose(futures.averaged(weights), np.einsum("np,ypl->nyl", weights, by_year), 1e-4, 1e-14)


def test_a_long_line_is_back_tested_on_whole_joints_all_along_it_and_on_every_dig():
    number = np.arange(100_000)
    defects = pd.DataFrame({"defect": number, "joint": (number // 7).astype(str), "distance_m": 2.0 * number})
    digs = pd.DataFrame({"defect": pd.array([700, 50_600, None], dtype="Int64")})
    histories, kept = _some_stretches(defects[["defect"]], defects, digs)
    assert 30_000 <= len(kept) < 35_000
    assert histories["defect"].tolist() == kept["defect"].tolist()
    assert {700, 50_600} <= set(kept["defect"])
    assert len(kept) == defects["joint"].isin(kept["joint"]).sum()
    assert np.histogram(kept["distance_m"], 10, (0, 200_000))[0].min() > 2500
    assert _some_stretches(defects[["defect"]], defects.head(59_999), digs)[1].equals(defects.head(59_999))
