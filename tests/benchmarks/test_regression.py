import pytest

from benchmarks.cases import DATA, Case, targets

# The nRMSE in docs/accuracy.md, for a pyranometer, neighbours and the meter alone.
DOCUMENTED = {"biel_home2": 2.56, "biel_neighbours": 2.10, "biel_meter_only": 2.95}
SLACK = 1.05


@pytest.mark.skipif(not DATA.is_dir(), reason="the benchmark data is not in ../shared/data")
@pytest.mark.parametrize("name", DOCUMENTED)
def test_auto_is_as_accurate_as_documented(name):
    case = Case.load(DATA / name)
    score = case.score(case.site.live())
    assert score.meets(targets()[name]), score
    assert score.nrmse <= SLACK * DOCUMENTED[name]
