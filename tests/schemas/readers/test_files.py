import bz2
import gzip
import io
import lzma
import zipfile

import ncompress
import pytest

from swxcast.schemas.errors import SwxError
from swxcast.schemas.readers import containers, files
from swxcast.schemas.readers.files import read_content, read_files
from swxcast.schemas.readers.source import ReadOptions
from swxcast.schemas.samples import Archive

TABLE = b"time,f107\n2024-01-01,150\n2024-01-02,160\n"


def zipped(content, others=()):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in (*others, ("a.csv", content)):
            archive.writestr(name, member)
    return out.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, ncompress.compress, zipped]


def values(content, **options):
    (part,) = Archive(read_content("f", content, ReadOptions(**options))).parts
    return part.values.tolist()


@pytest.mark.parametrize("pack", PACKERS)
def test_packed_file_reads_like_the_plain_one(pack):
    assert values(pack(TABLE)) == values(zipped(pack(TABLE))) == [150, 160]


@pytest.mark.parametrize("pack", PACKERS)
def test_unpacking_stops_at_the_limit(pack, monkeypatch):
    monkeypatch.setattr(containers, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(SwxError, match="unpacks to more than 1 MB"):
        values(pack(bytes(3_000_000)))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_packed_file_cut_short_is_refused(pack):
    with pytest.raises(SwxError, match="cut short"):
        values(pack(TABLE)[:-12])


def test_zip_members_are_read_in_name_order():
    warnings = []
    others = [("b.csv", TABLE.replace(b"160", b"170")), ("README", b"Flux"), ("__MACOSX/a", b"x")]
    assert values(zipped(TABLE, others), warn=warnings.append) == [150, 170]
    assert [each.split()[0] for each in warnings] == ["f/README"]


def test_deep_nesting_is_refused():
    with pytest.raises(SwxError, match="more than 4 levels"):
        values(zipped(zipped(zipped(zipped(zipped(TABLE))))))


def test_large_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10)
    (tmp_path / "f").write_bytes(TABLE)
    with pytest.raises(SwxError, match="is larger than"):
        read_files([tmp_path / "f"], ReadOptions())


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"<html>404</html>", "web page"), (b"a,b\n1,2\n", "no known format")],
)
def test_unknown_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(SwxError, match=cause):
        values(content)


def test_ionex_days_read_the_same_in_either_order(real_data):
    days = [real_data / f"formats/ionex/codg00{day}0.20i.Z" for day in (1, 2)]
    options = ReadOptions(sites={"a": (40, 10)})
    both, second = (read_files(paths, options).parts[0] for paths in (days[::-1], days[1:]))
    assert both.values[-len(second) :].tolist() == second.values.tolist()


def test_read_output_reads_back_from_standard_input(cli, tmp_path, monkeypatch):
    (table := tmp_path / "t").write_text("time;site;vtec\n13/01/2024;=a;1,5\n13/01/2024;007;2\n")
    flags = ["--site", "=a=1,2", "--site", "007=-3,350", "--period", "5min"]
    printed = cli("read", table, *flags).out
    assert printed.splitlines()[1:] == [
        "vtec,007,2024-01-13T00:00:00Z,300,2",
        "vtec,'=a,2024-01-13T00:00:00Z,300,1.5",
    ]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(printed.encode())))
    assert cli("read", "-", *flags[:4]).out == printed


@pytest.mark.parametrize(
    "flag", ["--site a=1", "--site a=140,36", "--date noon", "--encoding hex", "--period 2d"]
)
def test_wrong_flag_is_named(cli, flag):
    assert flag.split()[0] in cli("forecast", "absent.csv", *flag.split()).error


def test_read_prints_utf8_in_any_locale(cli, tmp_path, monkeypatch):
    (table := tmp_path / "t").write_bytes("time,site,e_gt2mev\n2024-01-13,São\xa0J,5\n".encode())
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(out := io.BytesIO(), "ascii"))
    assert cli("read", table, "--period", "1h").status == 0
    assert "e_gt2mev,São J," in out.getvalue().decode()
