import pytest

from tests.moved import MOVED

collect_ignore = [old.replace(".", "/") + ".py" for old in MOVED]  # Their examples run under their present paths.


@pytest.fixture(autouse=True)
def examples_write_to_a_folder_of_their_own(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
