import bz2
import gzip
import io
import lzma
import random
import zipfile

import pytest

import tspq
from tests.readers.roads.test_roads import RING, osm
from tspq.files.source import Source

TABLE = b"name,x,y\na,0,0\nb,3,0\nc,3,4\n"
MODEL = b"Maximize\n x\nSubject To\n x <= 7\nEnd\n"


def zipped(content, name="inner", method=zipfile.ZIP_DEFLATED, others=()):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        for each in (name, *others):
            archive.writestr(each, content)
    return packed.getvalue()


PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zip": zipped}
each_packing = pytest.mark.parametrize(("suffix", "pack"), PACKERS.items())


@each_packing
def test_tables_tours_and_models_unpack(command, write, suffix, pack):
    table = write(pack(TABLE), f"towns.csv.{suffix}")
    instance = tspq.read(table)
    assert (instance.name, list(instance.ids)) == ("towns", ["a", "b", "c"])
    assert command("check", table, write(pack(b"a b c"), "tour"), "--json").json["cost"] == 12
    assert command("model", write(pack(MODEL), f"m.lp.{suffix}"), "--json").json["objective"] == 7


@each_packing
def test_the_size_limit_holds_after_unpacking(write, monkeypatch, suffix, pack):
    monkeypatch.setattr("tspq.files.packing.MAX_BYTES", 2**20)
    with pytest.raises(tspq.InputError, match="over the limit of 1 MiB"):
        tspq.read(write(pack(b"0" * (2**20 + 1))))


@each_packing
def test_damage_never_changes_the_text(write, suffix, pack):
    rng, packed = random.Random(0), pack(TABLE)
    with pytest.raises(tspq.InputError, match="damaged or cut short"):
        tspq.read(write(packed[:-9]))
    for _ in range(200):
        changed = bytearray(packed)
        changed[rng.randrange(10, len(changed))] ^= 1 << rng.randrange(8)
        try:
            assert Source.open_text(write(bytes(changed))).text == TABLE.decode()
        except tspq.InputError as error:
            assert "archive" in str(error) or "zip" in str(error) or "limit" in str(error)


def test_a_zip_goes_by_the_file_inside(command, write):
    content = zipped(gzip.compress(MODEL), "f/m.lp.gz", others=["f/", "__MACOSX/f/._m.lp.gz"])
    assert command("model", write(content, "Archive.zip"), "--json").json["objective"] == 7


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(MODEL, "a.lp", others=["b.lp"]), "does not hold one text file"),
        (zipped(MODEL, method=zipfile.ZIP_BZIP2), "another method than deflate"),
        (zipped(zipped(zipped(zipped(MODEL)))), "packed more than 3 times"),
    ],
    ids=["several files", "bzip2 inside", "nested"],
)
def test_an_archive_that_cannot_be_read_says_why(command, write, content, message):
    reply = command("model", write(content, "m.lp.zip"))
    assert reply.status == 2 and message in reply.err


@each_packing
def test_a_map_unpacks(write, suffix, pack):
    pytest.importorskip("osmium")
    stops, content = write("name,lat,lon\na,0,0\nb,0.01,0.01\n"), osm(RING).encode()
    plain = tspq.read(stops, roads=write(content, "map.osm"))
    packed = tspq.read(stops, roads=write(pack(content), f"map.osm.{suffix}"))
    assert plain.graph.nnz and (plain.graph != packed.graph).nnz == 0
