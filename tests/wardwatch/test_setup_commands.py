import io
import json

import pytest
from msgspec.structs import replace
from PIL import Image
from typer.testing import CliRunner

from domain.errors import InputError
from domain.site import FloorPicture
from fusion_server.store.database import open_database
from fusion_server.store.pictures import load_picture, save_picture
from fusion_server.store.sites import change_site, load_site
from simulator import east_wing
from wardwatch.cli import build_cli


def run(folder, *args):
    words = [*map(str, args), "--data", str(folder)]
    result = CliRunner().invoke(build_cli(), words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_site_moves_to_another_ward_with_its_picture_and_an_old_file_keeps_off_wearers(tmp_path):
    first, second, file = tmp_path / "first", tmp_path / "second", tmp_path / "site.json"
    db, png = open_database(first), io.BytesIO()
    Image.new("RGB", (40, 24), "red").save(png, "PNG")
    picture = FloorPicture(digest=save_picture(db, png.getvalue()), width_m=20, height_m=12)
    _, site = change_site(db, lambda _: replace(east_wing.site(), picture=picture))
    file.write_text(run(first, "site", "export"), encoding="utf-8")

    run(second, "site", "import", file)
    other = open_database(second)
    copy = load_site(other)[1]
    assert copy.id != site.id
    assert replace(copy, id=site.id, picture=picture) == site
    assert Image.open(io.BytesIO(load_picture(other, copy))).getpixel((0, 0)) == (255, 0, 0)

    change_site(other, lambda present: present.assign("tag-1", "r2", 100))
    run(second, "site", "import", file)
    assert load_site(other)[1].wearer("tag-1", 200) == "r2"


def test_a_list_is_only_previewed_until_it_is_saved(tmp_path):
    open_database(tmp_path)
    (file := tmp_path / "people.csv").write_text("Name;Shoe size\nAnn;5\n")
    assert "not read: Shoe size" in run(tmp_path, "site", "people", file)
    assert json.loads(run(tmp_path, "site", "export"))["people"] == []
    run(tmp_path, "site", "people", file, "--save")
    assert [p["name"] for p in json.loads(run(tmp_path, "site", "export"))["people"]] == ["Ann"]


def test_a_strap_is_listed_with_its_node_until_it_is_revoked(tmp_path):
    run(tmp_path, "device", "add", "node", "--for", "strap", "--person", "r7")
    assert run(tmp_path, "device", "list") == "node\tworn by r7\nstrap\tthrough node\n"
    run(tmp_path, "device", "revoke", "strap")
    assert "strap" not in run(tmp_path, "device", "list")


@pytest.mark.parametrize("command", ["account reset ada", "device list", "site export", "backup ."])
def test_a_slip_in_the_folders_name_makes_no_new_ward(tmp_path, command):
    with pytest.raises(InputError, match="holds no ward"):
        run(tmp_path / "wrad", *command.split())
    assert not (tmp_path / "wrad").exists()


def test_the_unit_passes_other_flags_on_to_serve(tmp_path):
    unit = run(tmp_path, "systemd", "--host", "0.0.0.0", "--user", "ww", "--https")
    assert "--no-browser --host 0.0.0.0 --https\n" in unit
    assert "User=ww\n" in unit
