"""The OCDS for PPPs schemas, offline."""

import json

import jsonschema_rs

from tests.shared import SHARED


def _load(name):
    return json.loads((SHARED / "data" / "ocds" / f"{name}-schema.json").read_text())


def _unknown_keys(data, schema, release):
    """The schemas allow any key, so a misspelt one would pass."""
    if reference := schema.get("$ref"):
        name = reference.partition("#/definitions/")[2]
        schema = release["definitions"][name] if name else release
    if isinstance(data, list):
        for item in data:
            yield from _unknown_keys(item, schema["items"], release)
    elif isinstance(data, dict):
        for key, value in data.items():
            known = schema["properties"].get(key)
            if known is None or "deprecated" in known:
                yield key
            else:
                yield from _unknown_keys(value, known, release)


def ocds_faults(data):
    package, release = _load("release-package"), _load("release")
    validator = jsonschema_rs.Draft4Validator(
        package, validate_formats=True, retriever={release["id"]: release}.__getitem__
    )
    errors = [error.message for error in validator.iter_errors(data)]
    return errors + list(_unknown_keys(data, package, release))
