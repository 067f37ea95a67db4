import io
import zipfile

import openpyxl
import pytest

import lmpwidgets as lmp
from lmpwidgets.network.limits import MAX_FILE_BYTES
from lmpwidgets.network.load import read_files
from lmpwidgets.network.save import case_bytes, template_bytes
from tests.support import case

TYPED = {
    "buses.csv": "Bus,Type,Load (MW),Name\n1,slack,0,North\n2,PV,,007\n3,pq,1500.5,Süd\n",
    "branches.csv": "From,To,R,X,Rate A\n1,2,0.01,0.1,\n1,3,0.01,0.1,800\n2,3,0.01,0.1,0\n",
    "generators.csv": "bus,Pmax,price,status\n1,2000,10.5,yes\n2,2000,30,TRUE\n",
    "settings.csv": "baseMVA,100\n",
}


def read(change=lambda text: text, encoding="utf-8", **files):
    files = TYPED | {f"{name}.csv": text for name, text in files.items()}
    return read_files({name: change(text).encode(encoding) for name, text in files.items()}, "x")


def test_a_case_typed_by_hand():
    loaded = read()
    assert list(loaded.buses.p_load) == [0, 0, 1500.5]
    assert list(loaded.buses.kind) == [3, 2, 1]
    assert list(loaded.buses.name) == ["North", "007", "Süd"]
    assert list(loaded.branches.rating) == [0, 800, 0]
    assert list(loaded.offers.linear) == [10.5, 30]
    assert not loaded.notes


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
        lambda text: "sep=;\n" + text.replace(",", ";"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace("Rate A\n", "Rate A\n-,,p.u.,p.u.,MW\n"),
        lambda text: text.replace(",", " , ").replace("\n", "\r\n"),
        lambda text: "My network, December\n\n" + text.replace("\n", "\n,,,\n\n"),
        lambda text: text.replace("\n", ",,\n"),
        lambda text: text.replace("1500.5", '"1,500.5"').replace("2000", "2 000"),
        lambda text: text.replace("Load (MW)", " P_LOAD  [mw]").replace("Rate A", "limit_mw"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_spreadsheets_save_them(change, encoding):
    assert read(change, encoding) == read()


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"buses": "bus;type;load\n1;3;1,500\n"}, "row 2: .* decimals or thousands"),
        ({"buses": "bus;type;load\n1;3;1.500\n2;1;0,5\n"}, "row 2: .* decimals or thousands"),
        ({"buses": "bus,type,load\n1,3,1,5\n"}, "row 2: 4 cells stand under 3 headings"),
        ({"buses": "bus,type,load (kW)\n1,3,15\n"}, "must be in MW"),
        ({"buses": "bus,type,load,Pd\n1,3,1,1\n"}, "second column for p_load"),
        ({"buses": "bus,type,load\n1,3,lots\n"}, 'row 2: p_load is "lots"'),
        ({"buses": "bus,type\n1,3\n"}, "no heading row with number and p_load"),
        ({"branches": "from,to,x,ratting\n1,2,0.1,5\n"}, "Did you mean rating"),
        ({"branches": "from,to,x,r_ohm\n1,2,0.1,5\n"}, "Did you mean r, in p.u."),
        ({"branches": "from,to,x\n1,2,\n"}, "row 2: x is blank"),
        ({"generators": "bus,pmax,price\n1,5,3\n2,5,\n"}, "row 3: this generator has no offer"),
        ({"bus": TYPED["buses.csv"]}, "Both buses.csv and bus.csv"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(files, message):
    with pytest.raises(lmp.CaseError, match=message):
        read(**files)


def test_what_was_not_read_is_reported(tmp_path):
    for name, text in (TYPED | {"generators.csv": "bus,pmax,owner\n1,5,Ann\n"}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.warns(lmp.LmpWarning, match='"owner" of generators.csv'):
        assert lmp.load_case(tmp_path).offers is None


def test_the_template_is_the_triangle():
    loaded = read_files({"template.xlsx": template_bytes()}, "t")
    assert loaded == case("triangle") and not loaded.notes


def test_a_formula_without_a_saved_result_is_not_read_as_blank():
    book, file = openpyxl.load_workbook(io.BytesIO(template_bytes())), io.BytesIO()
    book["buses"]["C4"] = "=100+50"
    book.save(file)
    with pytest.raises(lmp.CaseError, match="buses, row 4: a formula has no saved result"):
        read_files({"t.xlsx": file.getvalue()}, "t")


def test_names_never_become_formulas(tmp_path):
    named = case("triangle").edit_bus(1, name="=1+1")
    cells = openpyxl.load_workbook(io.BytesIO(case_bytes(named, ".xlsx")))["buses"][2]
    assert (cells[-1].value, cells[-1].data_type) == ("=1+1", "s")
    lmp.save_case(named, tmp_path / "csv")
    assert "'=1+1" in (tmp_path / "csv" / "buses.csv").read_text(encoding="utf-8")


def test_a_workbook_that_unpacks_too_far_is_refused():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as member,
    ):
        for _ in range(41):
            member.write(bytes(10_000_000))
    with pytest.raises(lmp.CaseError, match=r"410\.0 MB, and the limit is 400 MB"):
        read_files({"big.xlsx": file.getvalue()}, "big")


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "big.m", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1_000_000)
    with pytest.raises(lmp.CaseError, match="the limit is 100 MB"):
        lmp.load_case(tmp_path / "big.m")
