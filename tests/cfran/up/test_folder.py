"""Data folders under real Redis servers of two versions.

fixtures/split-folder is what the first release left after one start with Redis 7.0 and one with
6.2. Each holds a finished run and an unfinished one.
"""

import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import pytest
import redis

from cfran import CfranError
from cfran.up import logs, programs
from cfran.up.children import stopped_afterwards
from cfran.up.database import Database
from cfran.up.folder import PARTS, SINGLE, files_of, locked
from tests.support import ROOT, wait_until

SPLIT = ROOT / "tests/fixtures/split-folder"
NAMES = {6: {"six", "six, unfinished"}, 7: {"seven", "seven, unfinished"}}
SELECT = b"*2\r\n$6\r\nSELECT\r\n$1\r\n0\r\n"
installed = cache(lambda: list(programs.installed()))


def program(major):
    for found in installed():
        if found.version >= programs.OLDEST and min(found.version[0], 7) == major:
            return found
    pytest.skip("needs both `pip install 'cfran[redis]'` and `apt install redis-server`")


def written_by(majors, folder):
    shutil.copytree(SPLIT, folder, dirs_exist_ok=True)
    if 6 not in majors:
        (folder / SINGLE).unlink()
    if 7 not in majors:
        shutil.rmtree(folder / PARTS)
    return folder


def connected(socket, tend=lambda: None):
    client = redis.Redis(unix_socket_path=str(socket), retry=None)

    def answers():
        tend()
        with suppress(redis.ConnectionError):
            return client.ping()

    wait_until(answers)
    return client


@contextmanager
def opened(folder, *majors, say=print):
    """As `cfran up` opens it on a machine that has these versions of Redis."""
    found = [program(major) for major in majors]
    with (
        pytest.MonkeyPatch.context() as patch,
        tempfile.TemporaryDirectory() as sockets,
        locked(folder) as lock,
    ):
        patch.setattr(programs, "installed", lambda: found)
        database = Database(folder, Path(sockets), lock, say)
        with stopped_afterwards([database]):
            yield connected(database.socket, lambda: database.tend(say, patient=False))
            database.process.kill()  # quicker, and every write is on the disk


@contextmanager
def plain_redis(folder, major):
    """With the options of the first release, and nothing done to the folder."""
    with tempfile.TemporaryDirectory() as sockets:
        line = [program(major).path, "--port", "0", "--unixsocket", f"{sockets}/s", "--dir", folder]
        line += ["--appendonly", "yes", "--appendfsync", "always", "--save", ""]
        with subprocess.Popen(line) as process:
            try:
                yield connected(f"{sockets}/s")
            finally:
                process.kill()


def compact(folder, major):
    """As Redis does by itself when its log has reached 64 MB."""
    with plain_redis(folder, major) as client:
        client.bgrewriteaof()
        wait_until(lambda: not client.info()["aof_rewrite_in_progress"])


def runs(client):
    """All that is stored about each run, by its name."""
    queued = [values[b"run"].decode() for _, values in client.xrange("cfran:queue")]
    return {
        client.hget(f"cfran:run:{run}", "name").decode(): (
            client.hgetall(f"cfran:run:{run}"),
            client.mget(f"cfran:scenario:{run}", f"cfran:result:{run}"),
            client.sismember("cfran:open", run),
            queued.count(run),
        )
        for run in map(bytes.decode, client.zrange("cfran:runs", 0, -1))
    }


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("appendonly.aof*")}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The runs that the given versions wrote, each as its own Redis reads them."""

    @cache
    def of(major):
        with plain_redis(written_by([major], tmp_path_factory.mktemp("stored")), major) as client:
            found = runs(client)
        assert found.keys() == NAMES[major]
        return found

    return lambda *majors: {name: run for major in majors for name, run in of(major).items()}


@pytest.mark.parametrize("writers", [[6], [7], [6, 7]], ids=str)
@pytest.mark.parametrize("readers", [[6, 7, 6], [7, 6, 7]], ids=str)
def test_a_folder_opens_whole_however_redis_changes(tmp_path, stored, writers, readers):
    written_by(writers, tmp_path)
    for turn, major in enumerate(readers, 1):
        with opened(tmp_path, major) as client:
            assert runs(client) == stored(*writers)
            assert client.xpending("cfran:queue", "runners")["pending"] == 1
            assert client.incr("starts") == turn


@pytest.mark.parametrize("reader", [6, 7])
def test_a_split_after_redis_7_took_over_a_compacted_log(tmp_path, stored, reader):
    compact(written_by([6], tmp_path), 6)
    with plain_redis(tmp_path, 7) as client:
        client.set("of 7", 1)
    with plain_redis(tmp_path, 6) as client:
        assert not runs(client)
        client.set("of 6", 1)
    said = []
    with opened(tmp_path, reader, say=said.append) as client:
        assert runs(client) == stored(6) and client.exists("of 6", "of 7") == 2
    assert "together now" in said[0]


def test_a_snapshot_of_redis_7_is_refused_by_6_until_7_has_opened_it(tmp_path, stored):
    compact(written_by([6, 7], tmp_path), 7)
    before = contents(tmp_path)
    with pytest.raises(CfranError, match=r"no Redis 7\.0 or later.*apt"), opened(tmp_path, 6):
        pass
    assert contents(tmp_path) == before
    for majors in ([6, 7], [6]):
        with opened(tmp_path, *majors) as client:
            assert runs(client) == stored(6, 7)
            assert client.xpending("cfran:queue", "runners")["pending"] == 1


@pytest.mark.parametrize("reader", [6, 7])
def test_interrupted_changes_of_layout(tmp_path, stored, reader):
    moving = written_by([6], tmp_path / "moving")
    (moving / PARTS).mkdir()
    (moving / PARTS / f"{SINGLE}.manifest").write_text(f"file {SINGLE} seq 1 type b\n")
    with opened(moving, reader) as client:
        assert runs(client) == stored(6)

    joining = written_by([7], tmp_path / "joining")
    with opened(joining, 6):
        shutil.copytree(SPLIT / PARTS, joining / PARTS)
    with opened(joining, reader) as client:
        assert runs(client) == stored(7)


HALF = b"*1\r\n$5\r\nMULTI\r\n*3\r\n$3\r\nSET\r\n$1\r\nx\r\n$1\r\n1\r\n"
HALF += b"*3\r\n$3\r\nSET\r\n$1\r\ny\r\n$9\r\nab"


@pytest.mark.parametrize(("writer", "reader"), [(6, 6), (7, 7), (7, 6)])
@pytest.mark.parametrize("tail", [bytes(4096), HALF + bytes(4096)], ids=["zeros", "half"])
def test_a_zero_filled_tail_is_cut_and_kept(tmp_path, stored, writer, reader, tail):
    log = files_of(written_by([writer], tmp_path))[-1]
    log.write_bytes(log.read_bytes() + tail)
    said = []
    with opened(tmp_path, reader, say=said.append) as client:
        assert runs(client) == stored(writer) and not client.exists("x", "y")
    (copy,) = tmp_path.glob("cut-*")
    assert copy.read_bytes() == tail and str(copy) in said[0]


@pytest.mark.parametrize("compacted", [False, True])
def test_a_write_may_be_torn_at_any_byte(tmp_path, compacted):
    log = written_by([6], tmp_path) / SINGLE
    if compacted:
        compact(tmp_path, 6)
    # The real checksum changes with the clock. The next test has those that mislead.
    whole = log.read_bytes()[:-8] + b"checksum" if compacted else b""
    for length in range(len(SELECT + HALF)):
        for zeros in (b"", bytes(50)):
            log.write_bytes(whole + (SELECT + HALF)[:length] + zeros)
            assert logs.whole_length(log) == len(whole) + len(SELECT) * (length >= len(SELECT))


def checksum(data):
    """Redis's CRC-64."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x95AC9329AC4BC9B5 * (crc & 1)
    return crc.to_bytes(8, "little")


def snapshot_whose_checksum_has(byte, place):
    """Of one key. Its value ends with 0xFF, as Redis's packed hashes and streams do."""
    bodies = (b"REDIS0009\xfe\0\0\1k\5%04d\xff\xff" % value for value in range(10_000))
    return next(body + checksum(body) for body in bodies if checksum(body)[place] == byte)


@pytest.mark.parametrize("reader", [6, 7])
@pytest.mark.parametrize(
    ("byte", "place", "tail"),
    [
        *((0xFF, torn - 1, SELECT[:torn]) for torn in (1, 2, 5, 8)),  # ends as a snapshot does
        *((1, 0, SELECT[:torn]) for torn in (4, 16, 20)),  # ends with a whole line
        (ord("*"), 7, b""),  # is whole, and ends as a torn write does
        (ord("*"), 7, bytes(50)),
        (0, 7, b""),
        (0, 7, bytes(50)),
    ],
)
def test_a_torn_first_write_after_a_snapshot_loses_nothing(tmp_path, byte, place, tail, reader):
    """Left to itself, Redis serves the snapshot once, and empties the file."""
    snapshot = snapshot_whose_checksum_has(byte, place)
    (tmp_path / SINGLE).write_bytes(snapshot + tail)
    for starts in (1, 2):
        with opened(tmp_path, reader) as client:
            assert (client.get("k"), client.incr("starts")) == (snapshot[-14:-9], starts)
    assert b"".join(copy.read_bytes() for copy in tmp_path.glob("cut-*")) == tail


def test_damage_in_the_middle_is_refused_with_a_way_out_that_works(tmp_path):
    log = written_by([6], tmp_path / "my data") / SINGLE
    data = log.read_bytes()
    at = data.rindex(b"*", 0, data.index(b"six, unfinished") - 200)
    log.write_bytes(damaged := data[:at] + bytes(40) + data[at + 40 :])
    with pytest.raises(CfranError, match="is damaged") as refusal, opened(log.parent, 6):
        pass
    assert log.read_bytes() == damaged
    subprocess.run(re.search("`(.*)`", str(refusal.value))[1], shell=True, check=True)
    with opened(log.parent, 6) as client:
        assert runs(client).keys() == {"six"}


@pytest.mark.parametrize("lost", ["*.manifest", "*.incr.aof"])
def test_a_folder_that_lacks_a_file_does_not_open_as_empty(tmp_path, lost):
    next((written_by([7], tmp_path) / PARTS).glob(lost)).unlink()
    before = contents(tmp_path)
    with pytest.raises(CfranError, match=r"is missing.*Restore it"), opened(tmp_path, 7):
        pass
    assert contents(tmp_path) == before


def test_a_redis_that_is_too_old_is_passed_over_or_named(tmp_path, monkeypatch):
    old = tmp_path / "redis-server"
    old.write_text("#!/bin/sh\necho Redis server v=6.0.16 sha=0")
    old.chmod(0o755)
    usable = Path(programs.redis_program())
    monkeypatch.setattr(programs, "find_spec", lambda name: None)
    monkeypatch.setenv("PATH", f"{tmp_path}:{usable.parent}")
    assert programs.redis_program() == str(usable)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(CfranError, match=r"redis-server is Redis 6\.0.*apt install redis-server"):
        programs.redis_program()


# How servers name themselves, and how the snapshots that they write begin.
SERVERS = {
    "Redis server v=7.0.15": b"REDIS0010\xfa\x09redis-ver\x067.0.15",
    "Redis server v=7.4.1": b"REDIS0012\xfa\x09redis-ver\x057.4.1",
    "Redis server v=8.6.0": b"REDIS0013\xfa\x09redis-ver\x058.6.0",
    "Redis server v=8.8.0": b"REDIS0014\xfa\x09redis-ver\x058.8.0",
    "Valkey server v=8.1.3": b"REDIS0011\xfa\x0avalkey-ver\x058.1.3",
    "Valkey server v=9.1.0": b"VALKEY080\xfa\x0avalkey-ver\x059.1.0",
}


@pytest.mark.parametrize(
    ("writer", "readers", "needed"),
    [
        ("7.4.1", {"7.4.1", "8.6.0", "8.8.0"}, "Redis 7.4"),
        ("8.8.0", {"8.8.0"}, "Redis 8.8"),
        ("8.1.3", {"7.4.1", "8.6.0", "8.8.0", "8.1.3", "9.1.0"}, "Redis 7.2"),
        ("9.1.0", {"9.1.0"}, "Valkey 9.0"),
    ],
)
def test_a_snapshot_goes_only_to_a_server_that_reads_it(
    tmp_path, monkeypatch, writer, readers, needed
):
    start = next(start for name, start in SERVERS.items() if name.endswith(writer))
    body = start + b"\xfe\0\0\1k\1v\xff"
    (tmp_path / SINGLE).write_bytes(body + checksum(body))
    server = tmp_path / "redis-server"  # Valkey installs itself under this name too
    monkeypatch.setattr(programs, "find_spec", lambda name: None)
    monkeypatch.setenv("PATH", str(tmp_path))
    for name in SERVERS:
        server.write_text(f"#!/bin/sh\necho {name} sha=0")
        server.chmod(0o755)
        database = Database(tmp_path, tmp_path, 0, print)
        if name.partition("=")[2] in readers:
            assert database._program().path == str(server)
        else:
            with pytest.raises(CfranError, match=f"left as it is: no {needed} or later"):
                database._program()
