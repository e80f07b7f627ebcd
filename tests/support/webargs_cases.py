"""Random schemas and requests for them, to compare the drop-in with webargs.

Every piece of "user's code" in a schema writes to a log, so that the calls can be compared too.
"""

import enum
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import marshmallow as ma
from marshmallow import validate
from webargs import fields

IS_FOUR = "pass_collection" in inspect.signature(ma.post_load).parameters
WHOLE = {"pass_collection" if IS_FOUR else "pass_many": True}
FIELDS_HAVE_HOOKS = hasattr(fields.Raw(), "pre_load")
UNKNOWN = [ma.RAISE, ma.EXCLUDE, ma.INCLUDE]
ODD = [None, "", " ", "null", "x", "1_0", " 7 ", "\u0661", 1.9, -1, 0, True, False, 10**30, 10**400]
ODD += [float("nan"), float("inf"), "nan", [], {}, [None], ["1"], {"a": 1}, "\ud800", "1,2"]


class Colour(enum.Enum):
    RED = "red"
    ONE = 1


def shown(value):
    """The value in a form that tells 1 from 1.0 and True, and one order of keys from another."""
    if isinstance(value, Mapping):
        return type(value).__name__, [(key, shown(value[key])) for key in value]
    if isinstance(value, list | tuple):
        return type(value).__name__, [shown(each) for each in value]
    return repr(value)


@dataclass
class Declared:
    """A field or a schema, and a function that makes a value for it. Its argument is the share of
    values that should be odd."""

    thing: Any
    sample: Callable[[float], Any]


class Cases:
    """Makes schemas. A ``plain`` one has none of the user's code, and few traps."""

    def __init__(self, random, *, plain):
        self.random, self.plain, self.log = random, plain, []

    def chance(self, share):
        return self.random.random() < share

    def noting(self, name, result=lambda value: value, refuses=0):
        """A function that logs its call. It refuses one value in ``refuses``, always the same."""

        def noted(value):
            self.log.append((name, shown(value)))
            if refuses and len(repr(shown(value))) % refuses == 0:
                raise ma.ValidationError(f"{name} says no")
            return result(value)

        return noted

    def options(self, checks):
        pick, options = self.random.choice, {}
        if self.chance(0.3):
            options["required"] = True
        elif self.chance(0.4):
            own = [] if self.plain else [lambda: self.noting("default")(5), lambda: ma.missing]
            options["load_default"] = pick([None, 3, list, *own])
        if self.chance(0.3):
            options["allow_none"] = True
        options["validate"] = [each for each in checks if self.chance(0.3)]
        if self.chance(0.1):
            options["error_messages"] = {"invalid": "No good.", "required": {"code": 7}}
        if not self.plain:
            if self.chance(0.3):
                options["validate"].append(self.noting("validator", lambda _: True, refuses=7))
            if FIELDS_HAVE_HOOKS and self.chance(0.1):
                options[pick(["pre_load", "post_load"])] = self.noting("field hook")
        return options

    def scalars(self):
        cases = self

        class Shouting(fields.String):
            def _deserialize(self, value, attr, data, **kwargs):
                cases.log.append(("field", attr, shown(data), shown(kwargs)))
                return super()._deserialize(value, attr, data, **kwargs).upper()

        class Repeated(fields.Raw):
            is_multiple = True

        class Lenient(enum.Enum):
            A = "a"
            _missing_ = classmethod(lambda cls, value: cases.log.append(("enum", repr(value))))

        texts = [validate.Length(1, 5), validate.Regexp("[a-z]"), validate.OneOf(["a", "tea"])]
        numbers = [validate.Range(1, 50), validate.Range(max=99, max_inclusive=False)]
        stock = [
            (fields.String, {}, ["a", "tea"] * 9 + ["", "Long text"], texts),
            (fields.Integer, {}, [1, 2, 50] * 9 + ["3", 0, 99], numbers),
            (fields.Integer, {"strict": True}, [1, 2], [validate.Equal(1), validate.NoneOf([7])]),
            (fields.Float, {}, [1.5, 2, 50.0] * 9 + ["2.5", 1e308], numbers),
            (fields.Float, {"allow_nan": True}, [1.5, float("nan"), 2.0] * 5 + [70.0], numbers),
            (fields.Decimal, {"places": 1}, ["1.25", 2, 3.5], numbers),
            (fields.Boolean, {}, [True, False] * 9 + ["on", 1], []),
            (fields.Boolean, {"truthy": ["ja"], "falsy": [True]}, ["ja", True], []),
            (fields.Date, {}, ["2024-03-05"] * 9 + ["20240305", "2024-3-5"], []),
            (fields.DateTime, {}, ["2024-03-05T10:00:00Z", "2024-03-05 10:00"], []),
            (fields.AwareDateTime, {}, ["2024-03-05T10:00:00+02:00"], []),
            (fields.TimeDelta, {}, [5, "7", 1.5], []),
            (fields.UUID, {}, ["12345678-1234-5678-1234-567812345678"] * 9 + ["{" + "a" * 32], []),
            (fields.Email, {}, ["ada@example.com"] * 20 + ["ada@"], []),
            (fields.Enum, {"enum": Colour}, ["RED", "ONE"], []),
            (fields.Enum, {"enum": Colour, "by_value": True}, ["red", 1], []),
            (fields.Raw, {}, [1, "a", [1], {"b": None}], []),
        ]
        own = [
            (Shouting, {}, ["a"], texts),
            (Repeated, {}, [["a", "b"]], []),
            (fields.Enum, {"enum": Lenient, "by_value": True}, ["a", "a", "b"], []),
            (fields.Function, {"deserialize": self.noting("function")}, [1], []),
            (fields.DelimitedList, {"cls_or_instance": fields.Int}, ["1,2", "", "1,,2"], []),
            (fields.DelimitedTuple, {"tuple_fields": [fields.Int, fields.Str]}, ["1,a", "1"], []),
        ]
        return stock if self.plain else stock + own

    def field(self, depth, **naming):
        if depth and self.chance(0.45):
            cls, arguments, sample, checks = self.container(depth - 1)
        else:
            cls, arguments, values, checks = self.random.choice(self.scalars())

            def sample(odd):
                return self.random.choice(values)

        field = cls(**arguments, **self.options(checks), **naming)

        def any_sample(odd):
            if field.allow_none and self.chance(0.2):
                return None
            return self.random.choice(ODD) if self.chance(odd) else sample(odd)

        return Declared(field, any_sample)

    def several(self, sample):
        return lambda odd: [sample(odd) for _ in range(self.random.choice([0, 1, 2, 6, 7]))]

    def container(self, depth):
        kind = self.random.choice(["list", "list", "nested", "nested", "rows", "dict", "tuple"])
        sizes = [validate.Length(max=6)]
        if kind in ("nested", "rows"):
            schema = self.schema(depth)
            nested = self.random.choice([schema.thing, schema.thing(**self.schema_options(schema))])
            arguments = {"nested": nested, "unknown": self.random.choice([None, None, *UNKNOWN])}
            cls = self.random.choice([fields.Nested, ma.fields.Nested])
            if kind == "rows":
                return cls, {**arguments, "many": True}, self.several(schema.sample), sizes
            return cls, arguments, schema.sample, []
        item = self.field(depth)
        if kind == "list":
            return fields.List, {"cls_or_instance": item.thing}, self.several(item.sample), sizes
        if kind == "tuple":
            both = {"tuple_fields": [item.thing, fields.Int()]}
            return fields.Tuple, both, lambda odd: [item.sample(odd), 1], []
        keys = self.random.choice([None, fields.Int(), fields.Str()])
        arguments = {"keys": keys, "values": self.random.choice([None, item.thing])}
        return fields.Dict, arguments, lambda odd: {k: item.sample(odd) for k in ("1", "01")}, sizes

    def schema(self, depth):
        members = {}
        for name in "abcd"[: self.random.randint(1, 4)]:
            namings = [{}] * 6 + [{"data_key": f"{name}-key"}, {"attribute": f"own_{name}"}]
            namings += [] if self.plain else [{"attribute": f"in.{name}"}, {"dump_only": True}]
            members[name] = self.field(depth, **self.random.choice(namings))
        meta = {"register": False, "unknown": self.random.choice(UNKNOWN)}
        meta["index_errors"] = self.chance(0.9)
        attributes = {name: each.thing for name, each in members.items()}
        if not self.plain:
            attributes |= {name: each for name, each in self.methods() if self.chance(0.15)}
        cls = type("Random", (ma.Schema,), {**attributes, "Meta": type("Meta", (), meta)})

        def sample(odd):
            if self.chance(odd / 4):
                return self.random.choice(ODD)
            data = {
                each.thing.data_key or name: each.sample(odd)
                for name, each in self.random.sample(list(members.items()), len(members))
                if not self.chance(odd if each.thing.required else 0.2)
            }
            return data | (
                {self.random.choice(["A", "other", "x[y]"]): 1} if self.chance(odd) else {}
            )

        return Declared(cls, sample)

    def schema_options(self, schema):
        choices = [{}] * 5 + [{"partial": each} for each in (True, False, ("a",), ["b.a", "b"])]
        return self.random.choice([*choices, {"only": ["a"]}, {"unknown": ma.INCLUDE}])

    def methods(self):
        def hook(name, refuses=0):
            def method(schema, data, *original, **told):
                self.log.append((type(schema).__name__, shown(original), shown(told)))
                return self.noting(name, refuses=refuses)(data)

            return method

        def tighten(schema, data, **told):
            schema.fields["a"].required = len(repr(shown(data))) % 2 == 0
            return data

        def handle_error(schema, error, data, **told):
            self.log.append(("handle_error", shown(error.messages), shown(data), shown(told)))

        def load(schema, data, **options):
            self.log.append(("load", shown(options)))
            return ma.Schema.load(schema, data, **options)

        return [
            ("before", ma.pre_load(hook("pre_load", 11))),
            ("before_all", ma.pre_load(hook("pre_load of all"), **WHOLE)),
            ("tighten", ma.pre_load(tighten)),
            ("check_a", ma.validates("a")(hook("validates", 7))),
            ("check", ma.validates_schema(hook("validates_schema", 7))),
            ("check_anyway", ma.validates_schema(hook("always", 5), skip_on_field_errors=False)),
            ("after", ma.post_load(hook("post_load", 11), pass_original=True)),
            ("after_all", ma.post_load(hook("post_load of all"), **WHOLE)),
            ("handle_error", handle_error),
            ("load", load),
        ]
