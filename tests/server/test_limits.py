"""Each limit at its real size, on a server with little memory and processor time."""

import http.client
import io
import json
import socket
import sys
import zipfile

import psutil
import pytest

from networks import limits
from tests.server.client import User, family_of
from tests.serving import serving

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="caps other processes"),
]
MEMORY_BYTES, PROCESSOR_SECONDS = 1_500_000_000, 40


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """The download services are a silent loopback socket, so nothing can leave the machine."""
    with socket.create_server(("127.0.0.1", 0)) as nobody:
        address = f"http://127.0.0.1:{nobody.getsockname()[1]}"
        services = dict.fromkeys(("SENSORPLAN_OVERPASS_URL", "SENSORPLAN_NOMINATIM_URL"), address)
        with serving(tmp_path_factory.mktemp("capped"), OPENBLAS_NUM_THREADS="1", **services) as it:
            for process in (psutil.Process(it.process.pid), *family_of(it.process)):
                process.rlimit(psutil.RLIMIT_DATA, (MEMORY_BYTES,) * 2)
                process.rlimit(psutil.RLIMIT_CPU, (PROCESSOR_SECONDS,) * 2)
            yield it


def open_files(user, files):
    sent = [("files", file) for file in files.items()]
    job = user.start("open", upload=user.call("POST", "api/uploads", files=sent)["upload"])
    return user.wait(), job.opened


def all_pairs(zones):
    row = "".join(f"{zone}:1;" for zone in range(1, zones + 1))
    trips = "".join(f"Origin {zone}\n{row}\n" for zone in range(1, zones + 1))
    return {"a_net.tntp": ring(zones), "a_trips.tntp": f"<END OF METADATA>\n{trips}"}


def ring(zones):
    """A TNTP network in which every node is a zone."""
    head = f"<NUMBER OF ZONES> {zones}\n<NUMBER OF NODES> {zones}\n<FIRST THRU NODE> 1\n"
    rows = (f"{at + 1} {(at + 1) % zones + 1} 1000 1 1 0.15 4 0 0 1 ;\n" for at in range(zones))
    return f"{head}<NUMBER OF LINKS> {zones}\n<END OF METADATA>\n{''.join(rows)}"


def test_an_upload_is_refused_before_it_is_sent(capped):
    connection = http.client.HTTPConnection("127.0.0.1", capped.port, timeout=120)
    connection.request("POST", "/api/uploads", headers={"Content-Length": 2 * limits.UPLOAD_BYTES})
    assert connection.getresponse().status == 413
    connection.close()
    assert User(capped).state["uploadBytes"] == limits.UPLOAD_BYTES, "so the page can say so first"


def test_only_an_upload_may_be_large(capped):
    user, large = User(capped), json.dumps({"do": "x" * 25_000_000})
    for path in (f"api/studies/{user.id}", "_dash-update-component"):
        headers = {"Content-Type": "application/json"}
        assert user.http.post(capped.url + path, large, headers=headers).status_code == 413
    assert user.upload("large.csv", large)


def test_unpacked_size(capped):
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w") as archive:
        archive.writestr("link.csv", "link_id")
        archive.getinfo("link.csv").file_size = limits.UNPACKED_BYTES + 1
    told, _ = open_files(User(capped), {"a.zip": bomb.getvalue()})
    assert "unpacks to more than the limit" in told


def zip_of(name, *chunks):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as it, it.open(name, "w") as member:
        member.writelines(chunks)
    return packed.getvalue()


def test_nested_folders(capped):
    told, _ = open_files(User(capped), {"a.zip": zip_of("a/" * 1200 + "link.csv", b"link_id")})
    assert "Too many nested folders in a.zip: 1,200, and the limit is 32" in told


@pytest.mark.parametrize(
    ("entry", "millions", "refusal"),
    [
        (b"0,", 225, "Too many bytes in study.json"),
        (b"0,", 45, "Too many values in study.json"),
        (b"{},", 4, "Too many records in study.json"),
        (b"0,", 4, "study.json is wrong at 'name'"),
    ],
)
def test_a_studys_manifest(capped, entry, millions, refusal):
    chunks = b'{"format": 1, "runs": [', *[entry * 1_000_000] * millions, b"0]}"
    told, _ = open_files(User(capped), {"a.sensorplan": zip_of("study.json", *chunks)})
    assert refusal in told


def test_links(capped):
    told, _ = open_files(User(capped), {"a_net.tntp": ring(limits.LINKS + 1)})
    assert "Too many links" in told and f"{limits.LINKS:,}" in told


def test_pairs(capped):
    told, _ = open_files(User(capped), all_pairs(3300))
    assert told.startswith("Too many") and "Merge small zones" in told


def test_routes(capped):
    told, study = open_files(User(capped), all_pairs(450))
    assert told == ""
    user = User(capped)
    user.id, user.state = study, user.call("GET", f"api/studies/{study}")
    user.set("routing.max_routes", 50)
    user.start()
    assert f"the limit is {limits.ROUTES:,}" in user.wait()


def test_download_area(capped):
    user = User(capped)
    user.start("open", bbox=[0, 45, 10, 55])
    assert f"the limit is {limits.DOWNLOAD_KM2:,} km²" in user.wait()
