"""What can be checked of the image and the compose file without a Docker engine."""

import json
import re
import subprocess
import sys

import yaml

from app.settings import PREFIX, Settings
from tests.operations.tools import command
from tests.services import ROOT, free_port

DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
VARIABLES = {PREFIX + name.upper() for name in Settings.model_fields}


def test_the_image_is_not_root_and_its_health_check_tells_a_running_service(server):
    assert re.search(r"^USER [1-9]", DOCKERFILE, re.MULTILINE)
    _, *arguments = json.loads(re.search(r"HEALTHCHECK.*\n *CMD (.*)", DOCKERFILE)[1])
    for port, healthy in ((server.port, True), (free_port(), False)):
        check = [sys.executable, *(argument.replace("8000", str(port)) for argument in arguments)]
        assert (subprocess.run(check, capture_output=True).returncode == 0) == healthy


def test_the_image_will_not_serve_without_a_key(tmp_path):
    arguments = json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1])
    assert "stockwright keys create" in command(f"sqlite:///{tmp_path}/test.db", *arguments).stderr


def test_compose_has_no_default_secret_and_its_services_can_scale():
    environments = [service.get("environment", {}) for service in SERVICES.values()]
    passwords = [value for variables in environments for name, value in variables.items() if "PASSWORD" in name]
    assert len(passwords) == 3
    assert all(password.startswith("${POSTGRES_PASSWORD:?") for password in passwords)
    assert {name for variables in environments for name in variables if name.startswith(PREFIX)} <= VARIABLES
    for name in ("api", "worker", "database"):
        assert not SERVICES[name].keys() & {"ports", "container_name"}


def test_the_manual_has_every_setting():
    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("operations.md", "limits.md"))
    assert set(re.findall(rf"{PREFIX}\w+", manual)) == VARIABLES
