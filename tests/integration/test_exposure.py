"""Who gets in, and what bad requests get back."""

import http.client
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.certificates import make_certificates, recipe
from tests.network import Network
from tests.support import ROOT, SMALL, wait_until

TOKEN, PASSWORD = "token-of-the-test", "password-of-the-test"
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    env = {"CFRAN_TOKEN": TOKEN, "CFRAN_REDIS_PASSWORD": PASSWORD, "CFRAN_LOG_LEVEL": "debug"}
    with Network(tmp_path_factory.mktemp("locked"), **env) as network:
        yield network.start_all(rus=1, dus=1)


@pytest.fixture(scope="module")
def unlocked(tmp_path_factory):
    """It has no nodes, so that runs which it accepts cost nothing."""
    with Network(tmp_path_factory.mktemp("unlocked")) as network:
        network.start("redis", "orchestrator")
        wait_until(lambda: network.status_code("/v1/runs") == 200)
        yield network
    assert "Traceback" not in network.log()


@pytest.mark.parametrize("given", [None, "Bearer wrong", f"Basic {TOKEN}", b"Bearer \xff"])
def test_every_route_on_runs_and_nodes_needs_the_token(locked, given):
    headers = {"Authorization": given} if given else {}
    with httpx.Client(base_url=locked.url, headers=headers, trust_env=False) as stranger:
        answered = {
            path
            for path, methods in stranger.get("/openapi.json").json()["paths"].items()
            for method in methods
            if stranger.request(method, path).status_code != 401
        }
    assert answered == {"/healthz", "/readyz", "/v1/schema"}


def test_no_secret_reaches_a_log_or_a_result(locked):
    run_id = locked.client.submit(SMALL)
    locked.client.wait(run_id)
    locked.env["CFRAN_REDIS_URL"] = f"redis://:{PASSWORD}-x@127.0.0.1:{locked.redis_port}"
    locked.start("ru")
    wait_until(lambda: "invalid username-password" in locked.log())
    routes = [
        f"/v1/runs/{run_id}/result",
        f"/v1/runs/{run_id}/report.html",
        "/v1/nodes",
        "/metrics",
    ]
    for text in [locked.log(), *(locked.http.get(route).text for route in routes)]:
        assert TOKEN not in text and PASSWORD not in text


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        (JSON | {"Origin": "http://other.example"}, 403),
        (JSON | {"Origin": "http://127.0.0.1:1"}, 403),
        (JSON | {"Origin": "null"}, 403),
        (JSON | {"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Content-Type": "text/plain; application/json"}, 415),
        ({"Content-Type": "application/x-www-form-urlencoded"}, 415),
        ({}, 415),
    ],
)
def test_a_foreign_page_cannot_start_a_run(unlocked, headers, code):
    before = len(unlocked.client.runs())
    assert unlocked.http.post("/v1/runs", content="{}", headers=headers).status_code == code
    assert len(unlocked.client.runs()) == before


def test_only_health_checks_answer_to_any_name(unlocked):
    routes, named = ("/healthz", "/readyz", "/v1/runs", "/metrics"), {"Host": "cfran.lab.svc:8000"}
    codes = [unlocked.http.get(route, headers=named).status_code for route in routes]
    assert codes == [200, 503, 403, 403]


def test_git_ignores_the_secrets_that_the_manual_makes(tmp_path):
    shutil.copy(ROOT / ".gitignore", tmp_path)
    make_certificates(tmp_path)
    for commands in ("git init -q; touch token .env", recipe("security.md", "secrets/node-token")):
        commands = commands.replace("docker compose up", "")
        subprocess.run(["sh", "-ec", commands], cwd=tmp_path, check=True)
    seen = subprocess.check_output(["git", "status", "--porcelain"], cwd=tmp_path, text=True)
    assert seen == "?? .gitignore\n"


def test_the_own_page_and_yaml_can(unlocked):
    headers = {"Content-Type": "application/yaml", "Origin": unlocked.url}
    assert unlocked.http.post("/v1/runs", content="slots: 1e3", headers=headers).status_code == 202


@pytest.mark.parametrize("route", ["/v1/runs", "/v1/topologies"])
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('{"network": {"rus": 0}}', "network.rus must be"),
        ('{"network": {"side_m": NaN}}', "network.side_m must be"),
        ('{"network": {"ru_sites": "sites.csv"}}', "only the client"),
        ('{"slots": 1, "slots": 2}', "duplicate key"),
        ('{"name": "\\ud800"}', "name"),
        ('{"\\ud800": 1}', ""),
        ('{"slots": 1' + "0" * 5000 + "}", "digits"),
        ("[" * 10**5, "nested"),
        ("", "not JSON"),
    ],
    ids=lambda value: value[:25],
)
def test_a_bad_scenario_gets_422(unlocked, route, body, message):
    reply = unlocked.http.post(route, content=body, headers=JSON)
    assert reply.status_code == 422
    assert message in reply.json()["detail"][0]["msg"]


def test_a_body_past_the_limit_is_refused_before_it_is_read(unlocked):
    connection = http.client.HTTPConnection("127.0.0.1", unlocked.port, timeout=60)
    connection.request("POST", "/v1/runs", headers=JSON | {"Content-Length": str(10**10)})
    assert connection.getresponse().status == 413
    connection.close()
    unannounced = (b" " * 2**20 for _ in range(65))
    assert unlocked.http.post("/v1/runs", content=unannounced, headers=JSON).status_code == 413


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(unlocked, tmp_path):
    line = [Path(sys.executable).with_name("schemathesis"), "run", f"{unlocked.url}/openapi.json"]
    line += ["--checks", "not_a_server_error,status_code_conformance,response_schema_conformance"]
    # Without nodes, the first answers 503 and the second never ends.
    line += ["--exclude-path-regex", "/readyz|/events", "--phases", "examples,fuzzing"]
    line += ["--exclude-name", "POST /v1/networks"]  # 503 too; test_live.py has its bad input
    line += ["--max-examples", "25", "--seed", "1", "--suppress-health-check", "all"]
    done = subprocess.run(line, capture_output=True, text=True, cwd=tmp_path, timeout=600)
    assert done.returncode == 0, done.stdout
