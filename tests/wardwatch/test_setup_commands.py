import io
import json

import pytest
from msgspec.structs import replace
from PIL import Image
from typer.testing import CliRunner

from domain.errors import InputError
from domain.site import FloorPicture
from fusion_server.store.audit import entries
from fusion_server.store.database import open_database
from fusion_server.store.personal import remember_erasure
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


def test_the_flags_that_a_refusal_names_settle_it(tmp_path):
    open_database(tmp_path)
    (file := tmp_path / "people.csv").write_text(
        "Id,Name,DOB,DNR,DNR\n7,Ann Lee,01/02/1940,yes,\n8,Bob Ng,,maybe,no\n,ROSE WING\n"
    )
    with pytest.raises(InputError) as refusal:
        run(tmp_path, "site", "people", file, "--save")
    for flag in ("--dates dmy", "--column E1=ignore", "--set 3:dnr=TEXT", "--skip 4"):
        assert flag in str(refusal.value)
    flags = ["--dates=dmy", "--column=E1=ignore", "--set=3:dnr=no", "--skip=4", "--save"]
    assert "not_for\tto be confirmed" in run(tmp_path, "site", "people", file, *flags)
    run(tmp_path, "device", "add", "strap", "--person", "7")
    site = load_site(open_database(tmp_path))[1]
    assert [(p.born, site.worn_by(p.id)) for p in site.people] == [
        ("1940-02-01", ["strap"]),
        (None, []),
    ]


def test_an_erased_residents_number_is_free_again_and_her_id_never_is(tmp_path):
    db, file = open_database(tmp_path), tmp_path / "people.csv"

    def admit(name):
        file.write_text(f"Id,Name\n7,{name}\n")
        run(tmp_path, "site", "people", file, "--save")
        return load_site(db)[1].id_of("7")

    ann = admit("Ann Lee")
    (old := tmp_path / "site.json").write_text(run(tmp_path, "site", "export"))
    remember_erasure(db, ann)
    change_site(db, lambda site: site.without_person(ann))
    assert [entry["detail"] for entry in entries(db, person=admit("Bob Ng"))] == ["add"]
    old.write_text(old.read_text().replace('"number": "7"', '"number": ""'))
    for command in (["device", "add", "tag", "--person", ann], ["site", "import", old, "--people"]):
        with pytest.raises(InputError, match="never used again"):
            run(tmp_path, *command)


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
