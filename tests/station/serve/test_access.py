"""What `serve` refuses. Every server here listens on loopback."""

import re
import shutil
import socket
from urllib.parse import quote

import pytest

from extraction.core.errors import InputError
from station.serve.access import Access
from station.serve.catalogue import find_runs, is_served, key_of
from station.serve.server import link, reachable_at
from tests.support import runs
from tests.support.cli import call
from tests.support.data import ROOT
from tests.support.platforms import not_on_windows
from tests.support.serving import serving

TOKEN = "open sesame/&?"
ADMITTED = {"Authorization": f"Bearer {TOKEN}"}
STORED = ROOT / "tests" / "station" / "store" / "format-2"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    base = tmp_path_factory.mktemp("served")
    shutil.copytree(STORED, base / "secret-run")
    shutil.copytree(STORED, base / "runs" / "lot 7" / "good")
    (base / "runs" / "broken").mkdir()
    for file in ("secret.txt", "runs/notes.txt", "runs/broken/run.sqlite"):
        (base / file).write_text("not for viewers", "utf-8")
    return base / "runs"


@pytest.fixture(scope="module")
def served(root):
    with serving(root, "--token", TOKEN, "--allow-host", "Bench-2.example") as served:
        yield served
        served.process.terminate()
        assert served.process.communicate() == ("", "")  # no request is logged, and none gave a traceback


def test_nothing_of_a_run_is_shown_without_the_token(served, root):
    run = f"/runs/{key_of(root / 'lot 7' / 'good', root)}"
    wrong = [{}, {"Authorization": "Bearer é"}, {"Cookie": f"hbt-station-{served.port}=é"}]
    for target in ("/", "/updates", run, f"{run}/updates", "/?token=", "/?token=%FF", "/static/page.js"):
        for response in (served.get(target, **headers) for headers in wrong):
            assert (response.status, "lot 7" in response.text) == (401, False)
    assert "lot 7/good" in served.get(run, **ADMITTED).text


def test_the_link_s_token_is_swapped_for_a_cookie(served):
    response = served.get("/?" + served.link.partition("?")[2])
    cookie = response.getheader("set-cookie")
    assert (response.status, response.getheader("location")) == (303, "/")
    assert ("HttpOnly" in cookie, "sesame" in cookie) == (True, False)
    assert served.get("/", Cookie=cookie.partition(";")[0]).status == 200
    for elsewhere in ("//elsewhere.example", "/%5Celsewhere.example"):
        assert re.match(r"/[\w%]", served.get(f"{elsewhere}?token={quote(TOKEN)}").getheader("location"))


def test_a_foreign_host_is_refused_even_with_the_token(served):
    foreign = [
        "evil.example",
        "localhost.evil.example",
        "127.0.0.1.example",
        "evil.example@localhost",
        "",
        "[",
    ]
    assert {served.get("/", Host=host, **ADMITTED).status for host in [*foreign, "192.0.2.1"]} == {400}
    own = ["localhost:9000", "[::1]", "bench-2.EXAMPLE:80"]
    assert {served.get("/", Host=host, **ADMITTED).status for host in own} == {200}


def test_only_reading_is_allowed_and_every_answer_has_the_policy(served):
    responses = [served.get("/", method, **ADMITTED) for method in ("GET", "HEAD", "POST", "PUT", "DELETE")]
    assert [response.status for response in responses] == [200, 200, 405, 405, 405]
    for response in (*responses, served.get("/"), served.get("/none", **ADMITTED)):
        policy = response.getheader("content-security-policy")
        assert (policy.startswith("default-src 'none'"), "unsafe" in policy) == (True, False)
        assert response.getheader("referrer-policy") == "no-referrer"


def test_no_path_leads_to_a_file(served, root):
    secret = str(root.parent / "secret.txt")
    names = ["../secret.txt", "%2e%2e%2fsecret.txt", "%252e%252e/secret.txt", "..%5csecret.txt", "%00"]
    names += [quote(secret), quote(secret, safe=""), "C:%5Csecret.txt", "notes.txt", "../secret-run"]
    targets = [f"{start}{name}" for start in ("/", "/runs/", "/static/") for name in names]
    assert {served.get(target, **ADMITTED).status for target in targets} == {404}


@not_on_windows("links without a privilege")
def test_no_link_is_followed(tmp_path):
    root, outside = tmp_path / "runs", shutil.copytree(STORED, tmp_path / "outside")
    inside, with_log = (shutil.copytree(STORED, root / name) for name in ("inside", "linked-log"))
    (root / "linked-file").mkdir()
    (root / "linked-file" / "run.sqlite").symlink_to(outside / "run.sqlite")
    (with_log / "run.sqlite-wal").symlink_to(outside / "run.sqlite-wal")
    (root / "linked-run").symlink_to(outside)
    (root / "loop").symlink_to(tmp_path)
    assert list(find_runs(root).values()) == [inside]
    shutil.rmtree(inside)
    inside.symlink_to(outside)
    assert not is_served(inside)


def test_a_damaged_run_hides_no_other(served):
    listing = served.get("/", **ADMITTED).text
    assert all(words in listing for words in ("lot 7/good", "Unreadable"))


def test_looking_changes_no_file_and_sends_only_what_is_new(served, root):
    def files():
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.iterdir()}

    folder = shutil.copytree(STORED, root / "new")
    (folder / "run.lock").touch()
    before, updates = files(), f"/runs/{key_of(folder, root)}/updates"
    runs.wait_until(lambda: "<svg" in served.get(updates, **ADMITTED).text)
    status = served.parts(updates, **ADMITTED)["status"]
    assert "status" not in served.parts(f"{updates}?have={status['version']}", **ADMITTED)
    assert files() == before


def test_any_address_but_loopback_has_a_token():
    assert [Access.on(address, None).token for address in ("127.0.0.1", "::1")] == [None, None]
    made = [Access.on(address, None).token for address in ("0.0.0.0", "::", "192.0.2.7")]
    assert len(set(made)) == 3 and min(map(len, made)) > 20
    for address, token in (("192.0.2.7", "short"), ("192.0.2.7", ""), ("127.0.0.1", ""), ("::1", "Ω")):
        with pytest.raises(InputError, match="token"):
            Access.on(address, token)


def test_on_a_network_the_computer_s_own_names_are_known_and_printed(monkeypatch):
    found = [(0, 0, 0, "", (address, 0)) for address in ("127.0.1.1", "192.0.2.7", "192.0.2.7")]
    monkeypatch.setattr(socket, "gethostname", lambda: "Lab-PC")
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: found)
    access, names = Access.on("0.0.0.0", None), reachable_at("0.0.0.0")
    assert names == ["192.0.2.7", "Lab-PC"]
    assert [access.knows(f"{name}:80", "192.0.2.7") for name in (*names, "evil.example")] == [
        True,
        True,
        False,
    ]
    assert link("::1", 80, "a&b") == "http://[::1]:80/?token=a%26b"


def test_bad_arguments_are_explained(capsys, served, root):
    for arguments, cause in [
        ((root / "none",), "neither a run nor a folder"),
        ((root, "--port", served.port), "a free --port"),
        ((root, "--host", ""), "--host is empty"),
    ]:
        outcome = call(capsys, "serve", *arguments)
        assert (outcome.status, cause in outcome.err) == (2, True)
