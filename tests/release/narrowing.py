"""Finds what a program written against one release would lose under another."""

_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def losses(old, new):
    """Sentences, one for each thing that `new` takes away. It may accept more, and may add fields to answers."""
    return list(_Comparison(old, new).routes())


def within(answer, recorded):
    """The answer without the fields that have been added since it was recorded."""
    if isinstance(answer, dict) and isinstance(recorded, dict):
        return {name: within(answer[name], value) for name, value in recorded.items() if name in answer}
    if isinstance(answer, list) and isinstance(recorded, list) and len(answer) == len(recorded):
        return list(map(within, answer, recorded))
    return answer


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new, self.known = old, new, {}

    def routes(self):
        for path, item in self.old["paths"].items():
            for method, before in item.items():
                where = f"{method.upper()} {path}"
                if after := self.new["paths"].get(path, {}).get(method):
                    yield from self.operation(before, after, where)
                else:
                    yield f"{where} is gone"

    def operation(self, before, after, where):
        if before["operationId"] != after["operationId"]:
            yield f"{where} has another operation id"
        yield from self.schema(_parameters(before), _parameters(after), f"{where} parameters", True)
        bodies = before.get("requestBody", {}), after.get("requestBody", {})
        if bodies[1].get("required") and not bodies[0].get("required"):
            yield f"{where} now needs a body"
        yield from self.content(*bodies, f"{where} body", True)
        for status, answer in before["responses"].items():
            if status in after["responses"]:
                yield from self.content(answer, after["responses"][status], f"{where} {status}", False)
            else:
                yield f"{where} no longer answers {status}"

    def content(self, before, after, where, sent):
        for media, spec in before.get("content", {}).items():
            if media in after.get("content", {}):
                yield from self.schema(spec.get("schema", {}), after["content"][media].get("schema", {}), where, sent)
            else:
                yield f"{where} is no longer {media}"

    def schema(self, before, after, where, sent):
        """Every alternative of `before` must live on. In an answer, no value may take a new JSON type."""
        olds, news = _branches(before, self.old), _branches(after, self.new)
        found = []
        for old in olds:
            found += min((self.branch(old, new, where, sent) for new in news), key=len)
        types = [{branch.get("type") for branch in branches} for branches in (olds, news)]
        if not sent and None not in types[0] and types[1] - types[0]:
            found.append(f"{where} may now be of type {types[1] - types[0]}")
        return found

    def branch(self, old, new, where, sent):
        # Models recur; each pair is compared once, which also ends any cycle.
        key = (id(old), id(new), sent)
        if key not in self.known:
            self.known[key] = (old, new, [])
            self.known[key] = (old, new, list(self.differences(old, new, where, sent)))
        return self.known[key][2]

    def differences(self, old, new, where, sent):
        if new.get("type") not in (None, old.get("type")) and (old.get("type"), new["type"]) != ("integer", "number"):
            yield f"{where} is no longer of type {old.get('type')}"
            return
        if _choices(new) and not (_choices(old) and _choices(old) <= _choices(new)):
            yield f"{where} has lost choices"
        if sent:
            yield from _tightened(old, new, where)
        required = set(old.get("required", [])), set(new.get("required", []))
        for name in sorted(required[1] - required[0] if sent else required[0] - required[1]):
            yield f"{where}.{name} {'is now required' if sent else 'may now be missing'}"
        for name, field in old.get("properties", {}).items():
            if (kept := new.get("properties", {}).get(name)) is None:
                yield f"{where}.{name} is gone"
                continue
            if sent and _default(field) not in (None, _default(kept)):
                yield f"{where}.{name} has another default"
            yield from self.schema(field, kept, f"{where}.{name}", sent)
        for key in ("items", "additionalProperties", "propertyNames"):
            if isinstance(new.get(key), dict) and old.get(key) is not False:
                yield from self.schema(old[key] if isinstance(old.get(key), dict) else {}, new[key], f"{where}[]", sent)


def _tightened(old, new, where):
    for key in new.keys() & {*_FLOORS, *_CEILINGS, "pattern", "format", "multipleOf", "uniqueItems"}:
        eased = key in old and ((key in _FLOORS and new[key] < old[key]) or (key in _CEILINGS and new[key] > old[key]))
        if new[key] != old.get(key) and not eased:
            yield f"{where} has a tighter {key}"
    if new.get("additionalProperties") is False and old.get("additionalProperties") is not False:
        yield f"{where} no longer takes other fields"


def _parameters(operation):
    named = {f"{parameter['in']}:{parameter['name']}": parameter for parameter in operation.get("parameters", [])}
    return {
        "properties": {name: parameter["schema"] for name, parameter in named.items()},
        "required": [name for name, parameter in named.items() if parameter.get("required")],
    }


def _default(field):
    return field.get("x-default", field.get("default"))


def _choices(schema):
    return {schema["const"]} if "const" in schema else set(schema.get("enum", []))


def _branches(schema, document):
    if "$ref" in schema:
        return _branches(document["components"]["schemas"][schema["$ref"].rsplit("/", 1)[1]], document)
    options = schema.get("anyOf") or schema.get("oneOf")
    return [branch for option in options for branch in _branches(option, document)] if options else [schema]
