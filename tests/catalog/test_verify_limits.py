from dataclasses import replace

import pytest

from dirsearch import Catalog, verify_record
from dirsearch.analysis import distances


@pytest.mark.parametrize(("slow", "wrong"), [("code_distance", "d_circ"), ("circuit_distance", "d")])
def test_a_proof_that_runs_out_of_time_hides_no_false_bound(monkeypatch, slow, wrong):
    record = Catalog.shipped("paper")["NE3N:1:18,0,8"]
    bare = replace(record.d, lower=1, upper=None, witness=None)
    monkeypatch.setattr(distances, slow, lambda *_, **__: bare)
    with pytest.raises(TimeoutError, match="time ran out at 1 of"):
        verify_record(record, prove=True)
    false_bound = replace(bare, lower=getattr(record, wrong).lower + 1)
    (fault,) = verify_record(replace(record, **{wrong: false_bound}), prove=True)
    assert f"{wrong}: the lower bound {false_bound.lower} is false" in fault
