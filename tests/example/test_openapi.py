import json
import os
import subprocess
import sys
from urllib.request import Request

from openapi_spec_validator import OpenAPIV31SpecValidator, validate

from tests.example.customers import open_account, token_at
from tests.example.shopping import ORDER
from tests.support.servers import opener

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "ignored_auth",
]
PAID = ORDER | {"payment": {"method": "invoice", "company": "Test Ltd"}}
CONFIG = """
[[operations]]
include-path-regex = "^/api/orders/"
parameters = {{ "path.id" = "{id}" }}
"""


def test_the_document_is_valid_and_shows_the_api_alone(client):
    document = client.get("/openapi.json").json
    validate(document, cls=OpenAPIV31SpecValidator)
    assert {path: list(item) for path, item in document["paths"].items()} == {
        "/api/account/orders": ["get"],
        "/api/orders": ["post"],
        "/api/orders/{id}": ["get", "patch"],
        "/api/orders/{id}/card": ["put"],
        "/api/products": ["get"],
        "/api/products/{id}": ["get"],
        "/api/tokens": ["post"],
    }


def test_schemathesis_finds_no_500_and_no_undocumented_response(server, tmp_path):
    # With a real order's id, the operations on one order get past their 404.
    headers = {"Content-Type": "application/json"}
    with opener.open(Request(f"{server}/api/orders", json.dumps(PAID).encode(), headers)) as placed:
        (tmp_path / "schemathesis.toml").write_text(CONFIG.format(id=json.load(placed)["id"]))
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server}/openapi.json"]
    command += ["--checks", ",".join(CHECKS), "--seed", "1", "--max-examples", "20"]
    command += ["--phases", "examples,coverage,fuzzing", "--report-har-path", "calls.har"]
    command += ["--header", f"Authorization: Bearer {token_at(server, open_account(server))}"]
    environment = {**os.environ, "no_proxy": "*"}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    calls = json.loads((tmp_path / "calls.har").read_text("utf-8"))["log"]["entries"]
    # Refusals alone would say nothing about what the views return.
    assert {call["response"]["status"] for call in calls} >= {200, 201, 404, 422}
    answers = [call["response"] for call in calls if "/account/orders" in call["request"]["url"]]
    assert any("total_cents" in each["content"].get("text", "") for each in answers)
