"""`import wcsp` and the command, beside a user's own `service.py`."""

import subprocess
import sys

import wcsp
from tests.service.cluster import ROOT, Api, Cluster, environment
from tests.service.problems import TINY

SCRIPT = """
import sys, service, wcsp
with wcsp.Client(sys.argv[1]) as client:
    print(service.OWNER, client.wait(client.submit("tiny.wcsp").id).result.cost, "numba" in sys.modules)
"""


def test_the_package_has_the_names_of_its_parts():
    import service.client
    import wcsp_core.builder

    assert {"read", "solve", "plan", "Builder", "Client", "Options", "circuit", "all_different"} <= set(
        dir(wcsp)
    )
    assert wcsp.Builder is wcsp_core.builder.Builder
    assert (service.client.Client, service.client.ServiceError) == (wcsp.Client, wcsp.ServiceError)
    assert len(set(wcsp.__all__)) == len(wcsp.__all__)


def test_a_users_own_service_module_hides_nothing(tmp_path):
    (tmp_path / "service.py").write_text("OWNER = 'user'")
    (tmp_path / "tiny.wcsp").write_bytes(TINY)
    env = environment(port=0, workers=1, data_dir=tmp_path / "data") | {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    with Cluster(tmp_path) as cluster:
        api = cluster.add(Api([sys.executable, "-m", "wcsp", "serve"], cluster.next_log(), env, cwd=tmp_path))
        printed = subprocess.check_output([sys.executable, "-c", SCRIPT, api.url], cwd=tmp_path, env=env)
    assert printed == b"user 3 False\n"
