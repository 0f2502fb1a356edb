"""No container engine is needed: the files are checked as text, and their commands run as processes."""

import re
import tomllib
from urllib.parse import urlsplit

import kubernetes_validate
import pytest
import yaml

from tests.service.cluster import ROOT, WCSP, Api, Program, environment, free_port, until
from tests.service.problems import TINY

KEY, PASSWORD = "admin-5b8e41", "redis-3c77aa"
FOLDER = ROOT / "deploy" / "kubernetes"
MANIFESTS = {
    (manifest["kind"], manifest["metadata"]["name"]): manifest
    for name in yaml.safe_load((FOLDER / "kustomization.yaml").read_text())["resources"]
    for manifest in yaml.safe_load_all((FOLDER / name).read_text())
}
(TRIGGER,) = MANIFESTS["ScaledObject", "worker"]["spec"]["triggers"]


def from_compose(name):
    service = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"][name]
    variables = service.get("environment", {})
    given = {name: re.sub(r"\$\{\w+:\?.*\}", KEY, value) for name, value in variables.items()}
    return service["command"], {name: re.sub(r"\$\{\w+:-\}", "", value) for name, value in given.items()}


def from_kubernetes(name):
    workload = MANIFESTS.get(("Deployment", name)) or MANIFESTS["StatefulSet", name]
    (container,) = workload["spec"]["template"]["spec"]["containers"]
    secret, variables = {"redis-password": PASSWORD, "admin-keys": KEY, "api-keys": ""}, {}

    def expand(text):
        return re.sub(r"\$\((\w+)\)", lambda match: variables[match[1]], text)

    for entry in container["env"]:
        source = entry.get("valueFrom")
        variables[entry["name"]] = secret[source["secretKeyRef"]["key"]] if source else expand(entry["value"])
    return list(map(expand, container["args"])), variables


@pytest.mark.parametrize("described", [from_compose, from_kubernetes])
def test_the_commands_of_a_deployment_serve_a_job(cluster, described):
    (_, *flags), variables = described("redis")
    redis = cluster.redis(flags=flags, password=variables.get("REDISCLI_AUTH"))

    def start(kind, name):
        words, variables = described(name)
        variables["WCSP_REDIS_URL"] = variables["WCSP_REDIS_URL"].replace(
            "redis:6379", urlsplit(redis.url).netloc
        )
        return cluster.add(
            kind([*WCSP, *words], cluster.next_log(), environment(port=free_port()) | variables)
        )

    api = start(Api, "api")
    api.http.headers["Authorization"] = f"Bearer {KEY}"
    id = api.post(TINY).json()["id"]
    assert redis.connection.scard(TRIGGER["metadata"]["listName"]) == 1
    worker = start(Program, "worker")
    until(lambda: redis.connection.scard(TRIGGER["metadata"]["listName"]) == 0)
    assert api.http.get(f"/v1/jobs/{id}").json()["result"]["cost"] == 3
    assert not [entry for entry in api.entries() if entry["level"] != "info"]
    assert (api.stop(), worker.stop()) == (0, 0)
    assert PASSWORD not in api.log + worker.log


def test_the_manifests_fit_their_schemas_and_each_other():
    for (kind, name), manifest in MANIFESTS.items():
        if not manifest["apiVersion"].startswith("keda.sh"):
            kubernetes_validate.validate(manifest, kubernetes_validate.latest_version(), strict=True)
        if kind == "Service":
            workload = MANIFESTS.get(("Deployment", name)) or MANIFESTS["StatefulSet", name]
            assert manifest["spec"]["selector"] == workload["spec"]["template"]["metadata"]["labels"]
    assert ("Deployment", MANIFESTS["ScaledObject", "worker"]["spec"]["scaleTargetRef"]["name"]) in MANIFESTS
    assert ("TriggerAuthentication", TRIGGER["authenticationRef"]["name"]) in MANIFESTS


def test_the_image_copies_what_the_wheel_needs_and_drops_root():
    dockerfile = (ROOT / "deploy" / "Dockerfile").read_text()
    copied = {
        name for names in re.findall(r"^COPY (\w.*) /src", dockerfile, re.MULTILINE) for name in names.split()
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert copied == {"pyproject.toml", project["project"]["readme"], *packages}
    assert copied == set(re.findall(r"!(.*)", (ROOT / "deploy" / "Dockerfile.dockerignore").read_text()))
    assert re.search(r"(?s)RUN wcsp compile.*\nUSER [1-9]", dockerfile)
