"""A client generated from the OpenAPI document compiles with the README's request."""

import json
import re
import subprocess

from app.main import app
from tests.operations.proxies import program
from tests.services import ROOT

CLIENT = """import createClient from "openapi-fetch";
import type { paths } from "./api";
const client = createClient<paths>();
const { data } = await client.POST("/v1/decisions", { body: BODY });
export const quantities: number[] | undefined = data?.orders.map((order) => order.quantity);
// @ts-expect-error A part needs its id.
await client.POST("/v1/decisions", { body: { system: { kind: "assembly", parts: [{}], jobs: [] } } });
"""


def test_the_request_in_the_readme_compiles(tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr

    body = re.search(r"/v1/decisions[^']*(?:'[^{']*'[^']*)*'(\{.*?\})'", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    (tmp_path / "package.json").write_text("{}")
    (tmp_path / "openapi.json").write_text(json.dumps(app.openapi()))
    (tmp_path / "client.ts").write_text(CLIENT.replace("BODY", body))
    tools = ("typescript@5", "openapi-typescript@7", "openapi-fetch@0.17")
    run(program("npm"), "install", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund", *tools)
    run("node_modules/.bin/openapi-typescript", "openapi.json", "-o", "api.ts")
    options = "--noEmit --strict --skipLibCheck --target es2022 --module es2022 --moduleResolution bundler"
    run("node_modules/.bin/tsc", *options.split(), "client.ts")
