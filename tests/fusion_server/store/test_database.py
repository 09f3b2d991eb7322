import pytest

from domain.errors import InputError
from domain.site import Site
from fusion_server.services.upkeep.backups import back_up
from fusion_server.services.upkeep.restoring import restore
from fusion_server.store.database import DATABASE_NAME, open_database
from fusion_server.store.sites import change_site, load_site


@pytest.mark.parametrize("left", [None, 0, 5000], ids=["deleted", "empty", "cut short"])
def test_a_lost_database_beside_recordings_is_refused_and_the_advice_works(tmp_path, left):
    folder = tmp_path / "ward"
    db = open_database(folder)
    change_site(db, lambda _: Site(name="East"))
    db.dispose()
    backup = back_up(folder, tmp_path)
    (folder / "recordings").mkdir()
    (folder / "recordings" / "night.mcap").touch()
    file = folder / DATABASE_NAME
    if left is None:
        file.unlink()
    else:
        file.write_bytes(file.read_bytes()[:left])

    for _ in range(2):  # the refusal must not itself leave a new ward behind
        with pytest.raises(InputError, match="wardwatch restore"):
            open_database(folder)
    restore(backup, folder, replace=True)
    assert load_site(open_database(folder))[1].name == "East"
