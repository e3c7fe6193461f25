"""What Home Assistant would install by itself when it starts, read from its manifests."""

import ast
import json
from collections.abc import Iterable
from pathlib import Path


def startup_domains(package: Path) -> set[str]:
    """List the integrations that every Home Assistant loads, and its entity platforms."""
    domains = _assigned_strings(package / "bootstrap.py", "DEFAULT_INTEGRATIONS")
    for manifest in package.glob("components/*/manifest.json"):
        if json.loads(manifest.read_bytes()).get("integration_type") == "entity":
            domains.add(manifest.parent.name)
    return domains


def requirements_of(package: Path, domains: Iterable[str]) -> set[str]:
    """Collect the requirements of built-in integrations and of those they depend on."""
    requirements: set[str] = set()
    waiting, seen = set(domains), set()
    while waiting:
        domain = waiting.pop()
        seen.add(domain)
        manifest = json.loads((package / "components" / domain / "manifest.json").read_bytes())
        requirements.update(manifest.get("requirements", ()))
        waiting.update(set(manifest.get("dependencies", ())) - seen)
    return requirements


def _assigned_strings(module: Path, name: str) -> set[str]:
    # Importing the module would need the very packages that are being listed.
    for node in ast.parse(module.read_bytes()).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name:
            constants = (each for each in ast.walk(node.value) if isinstance(each, ast.Constant))
            return {str(constant.value) for constant in constants}
    raise LookupError(f"{module} does not define {name}")
