"""The settings reference and the JSON schema, both made from the models."""

import inspect
import json
import re
from collections.abc import Iterator
from typing import Any, get_args

import yaml
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import to_jsonable_python

from sleepevoked.measures import Analysis
from sleepevoked.settings.analysis import Config
from sleepevoked.settings.base import Section
from sleepevoked.settings.resolve import presets

_INTRODUCTION = """\
# Settings

<!-- Generated from the models in sleepevoked/settings/ by `python docs/generate.py`. -->

`config/config.yaml` holds the settings, and any may be left out. A preset gives starting values in
place of the defaults below, and your own settings override it. The presets are {presets}.

```yaml
bids_root: bids_data
analyses:
  night:                 # results go to results/night/
    task: flicker
    preset: sharon2018
    clean: {{ica: none}}   # one setting of a section; the others keep the preset's values
```

`none` switches off whatever can be off, and one value may stand for a list of one. Lists, `states`
and `roi` replace the preset's as a whole. `config.schema.json` lets an editor check the file.
"""
_NONE = {"enum": ["none", "off", False, None]}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def sections() -> Iterator[tuple[str, type[Section]]]:
    """Every model with its place in an analysis, such as `clean.ica`; "" is the analysis."""

    def below(place: str, model: type[Section]) -> Iterator[tuple[str, type[Section]]]:
        yield place, model
        for name, field in model.model_fields.items():
            for nested in dict.fromkeys(_models_in(field.annotation)):
                yield from below(f"{place}.{name}".lstrip("."), nested)

    return below("", Analysis)


def reference() -> str:
    """config/README.md."""
    blocks = [
        _INTRODUCTION.format(presets=", ".join(f"`{name}`" for name in presets())),
        f"## The study\n\n{_table(Config)}",
    ]
    for place, model in sections():
        level = "###" if "." in place else "##"
        heading = f"{level} `{place}`" if place else "## An analysis"
        blocks.append(f"{heading}\n\n{_summary(model)}\n\n{_table(model)}")
    return "\n".join(blocks)


def schema() -> str:
    """config/config.schema.json. It allows the shorthands that the models accept."""
    study, analysis = (m.model_json_schema(schema_generator=_AsTyped) for m in (Config, Analysis))
    definitions = analysis.pop("$defs") | {"Analysis": analysis}
    study["properties"]["analyses"] |= {"additionalProperties": {"$ref": "#/$defs/Analysis"}}
    analysis["properties"]["preset"] |= {"examples": presets()}
    whole = {"$schema": GenerateJsonSchema.schema_dialect, **study, "$defs": definitions}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


class _AsTyped(GenerateJsonSchema):
    """pydantic describes values after the validators that take shorthands; people type before."""

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        strict = super().function_before_schema(schema)
        listed = {"anyOf": [{"type": ["string", "number", "object"]}]}
        shorthands: dict[str, list[Any]] = {
            "_none_word": [_NONE],
            "_state_word": [_NONE],
            "_as_list": [strict.get("items")],
            "_with_reasons": [
                {"type": ["string", "number", "null"]},
                {"type": "array", "items": listed},
            ],
            "_method_alone": [{"type": ["string", "boolean"]}],
        }
        also = shorthands.get(getattr(schema["function"]["function"], "__name__", ""))
        return {"anyOf": [strict, *also]} if also else strict

    def str_schema(self, schema: Any) -> JsonSchemaValue:
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        return super().model_schema(schema) | {"type": ["object", "null"]}  # an empty heading

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _models_in(annotation: Any) -> Iterator[type[Section]]:
    if inspect.isclass(annotation) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _summary(model: type[Section]) -> str:
    return _one_line(model.__doc__)


def _table(model: type[Section]) -> str:
    described = model.model_json_schema()["properties"]
    lines = ["| Setting | Default | Values | Meaning |", "|---|---|---|---|"]
    for name, field in model.model_fields.items():
        if isinstance(field.default, Section) and not field.description:
            continue  # it has a heading of its own
        default = "required" if field.is_required() else f"`{_as_yaml(field.default)}`"
        cells = (f"`{name}`", default, _values(described[name]), _one_line(field.description))
        lines.append(f"| {' | '.join(cell.replace('|', chr(92) + '|') for cell in cells)} |")
    return "\n".join(lines) + "\n"


def _values(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return " or ".join(dict.fromkeys(map(_values, schema["anyOf"])))
    if words := schema.get("enum", [schema["const"]] if "const" in schema else None):
        return ", ".join(f"`{word}`" for word in words)
    if "$ref" in schema:
        return "section"
    if "prefixItems" in schema:
        return f"list of {len(schema['prefixItems'])}"
    if schema.get("type") == "array":
        return f"list ({_values(schema['items'])})"
    names = {"null": "`none`", "boolean": "`true`, `false`", "string": "text", "object": "mapping"}
    bounds = ", ".join(
        f"{sign} {schema[key]:,.10g}" for key, sign in _BOUNDS.items() if key in schema
    )
    return f"{names.get(schema['type'], schema['type'])} {bounds}".strip()


def _as_yaml(value: Any) -> str:
    plain = to_jsonable_python(value)
    text = yaml.safe_dump([plain], default_flow_style=True, sort_keys=False, width=10_000)
    return re.sub(r"(?<=\d)\.0\b", "", re.sub(r"\bnull\b", "none", text.strip()[1:-1]))


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())
