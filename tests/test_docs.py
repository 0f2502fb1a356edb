"""Runs the manual as a reader would: the blocks of each page in order, in a folder of its own.

A block whose fence names a file, as in ```csv staff.csv, is saved under that name. A service is up, and
stands in for 127.0.0.1:8000.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.cluster import Cluster, environment

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = ("sh", "python", "py")
SHOWN_ONLY = ("text", "json", "csv", "minizinc", "yaml", "xml")

# What would install something, serve for ever or measure for hours is only parsed. test_installed.py,
# test_deployment.py and the service's tests run the real things.
SHELL = """
set -euo pipefail
parse='import sys; from service.cli.parser import build_parser; build_parser().parse_args(sys.argv[1:])'
wcsp() {
    case $1 in serve | worker) command python -c "$parse" "$@" ;; *) command python -m wcsp "$@" ;; esac
}
python() {
    case $* in "-m benchmarks."*) command python -m "$2" --help ;; *) command python "$@" ;; esac
}
make() { command make --dry-run -C "$CLONE" "$@"; }
curl() { command curl --fail-with-body --silent --show-error "$@"; }
pip() { :; }; docker() { :; }; kubectl() { :; }; micromamba() { :; }
"""


def blocks(page):
    """The language, the file's name if any, and the text of each."""
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster.serve()


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {*RUNNABLE} & {kind for kind, *_ in blocks(page)}],
    ids=lambda page: page.name,
)
def test_commands_and_snippets_run(page, api, tmp_path):
    for folder in ("examples", "service", "benchmarks", "deploy"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    scripts = dict.fromkeys(RUNNABLE, "")
    for language, name, text in blocks(page):
        if name:
            (tmp_path / name).write_text(text)
        elif language in scripts:
            scripts[language] += text.replace("/tmp/", f"{tmp_path}/").replace(
                "http://127.0.0.1:8000", api.url
            )
    shell, python = scripts["sh"].replace(".venv/bin/", ""), scripts["python"] + scripts["py"]
    if re.search(r"/jobs/ID\b", shell):
        job = api.client.submit(ROOT / "examples" / "nurses.json")
        shell = re.sub(r"/jobs/ID\b", f"/jobs/{api.client.wait(job.id).id}", shell)
    env = environment(url=api.url) | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(ROOT),
        "CLONE": str(ROOT),
        "MZN_SOLVER_PATH": str(tmp_path / "solvers"),
    }
    for command in [["bash", "-xc", SHELL + shell]] * bool(shell) + [[sys.executable, "-c", python]] * bool(
        python
    ):
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-1000:] + done.stderr[-3000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_block_escapes_the_tests(page):
    for language, name, text in blocks(page):
        assert name or language in (*RUNNABLE, *SHOWN_ONLY), text
        if language == "json":
            json.loads(f"{{{text}}}" if text.lstrip().startswith('"') else text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
