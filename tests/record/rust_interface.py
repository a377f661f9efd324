"""Prints a Rust module that uses every public item of the library with its exact type.

Run it in a checkout of a release. The module compiles against a later version only while every
path, signature, field, variant and trait of that release is kept.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# The compiler implements these, and no stable program can name them.
UNSTABLE_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq"}

# Rustdoc gives the module that defines an item, which for these is private.
PUBLIC_MODULES = {
    "core::iter": "std::iter",
    "core::ops": "std::ops",
    "core::panic": "std::panic",
    "std::ffi": "std::ffi",
    "std::process": "std::process",
    "serde_core": "serde",
    "serde_json": "serde_json",
}
PRELUDE = """AsRef Box Clone Copy Default Eq ExactSizeIterator FnMut From FromIterator Into
    IntoIterator Iterator Option Ord PartialEq PartialOrd Send String Sync Unpin Vec"""

# A reference whose lifetime is not written.
BORROW = "&(?!')"

HEADER = """\
//! Uses the whole Rust interface of release {commit}, and must keep compiling as it is.
//!
//! `tests/record/rust_interface.py` wrote this file.
#![allow(unused, clippy::all, non_snake_case)]
"""


def rustdoc_json():
    """Only rustdoc is told to allow unstable output, so that no dependency is built again."""
    with tempfile.TemporaryDirectory() as scratch:
        wrapper = Path(scratch, "rustdoc")
        wrapper.write_text('#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc "$@"\n')
        wrapper.chmod(0o755)
        flags = ["-Zunstable-options", "--output-format=json"]
        command = ["cargo", "rustdoc", "--locked", "--lib", "--", *flags]
        subprocess.run(command, env=os.environ | {"RUSTDOC": str(wrapper)}, check=True)
    return Path(os.environ.get("CARGO_TARGET_DIR", "target"), "doc", "lastspike.json")


def tagged(value):
    """The tag and the content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts):
    return f"<{', '.join(parts)}>" if parts else ""


class Interface:
    def __init__(self, crate):
        self.items = {int(key): item for key, item in crate["index"].items()}
        self.foreign = {int(key): entry["path"] for key, entry in crate["paths"].items()}
        self.paths = {}
        self.find_paths(crate["root"], "lastspike")
        self.this = None

    def find_paths(self, module, prefix):
        for key in self.items[module]["inner"]["module"]["items"]:
            kind, inner = tagged(self.items[key]["inner"])
            key, name = (inner["id"], inner["name"]) if kind == "use" else (key, self.name(key))
            if "module" in self.items[key]["inner"]:
                self.find_paths(key, f"{prefix}::{name}")
            else:
                self.paths.setdefault(key, []).append(f"{prefix}::{name}")

    def name(self, key):
        return self.items[key]["name"]

    def path_of(self, key):
        if key in self.paths:
            return min(self.paths[key], key=len)
        *modules, name = self.foreign[key]
        module = "::".join(modules)
        if name in PRELUDE.split():
            return name
        for private, public in PUBLIC_MODULES.items():
            if module.startswith(private):
                return f"{public}::{name}"
        return f"{module.replace('alloc::', 'std::').replace('core::', 'std::')}::{name}"

    def path(self, path):
        kind, args = tagged(path["args"] or "none")
        name = self.path_of(path["id"])
        if kind == "parenthesized":
            inputs = ", ".join(map(self.type, args["inputs"]))
            return f"{name}({inputs}){self.returns(args['output'])}"
        if kind == "none":
            return name
        parts = [arg.get("lifetime") or self.type(arg["type"]) for arg in args["args"]]
        for constraint in args["constraints"]:
            how, what = tagged(constraint["binding"])
            rest = (
                f" = {self.type(what['type'])}" if how == "equality" else f": {self.bounds(what)}"
            )
            parts.append(constraint["name"] + rest)
        return name + angled(parts)

    def is_public(self, path):
        key = path["id"]
        return key in self.paths or self.foreign.get(key, ["lastspike"])[0] != "lastspike"

    def bounds(self, bounds):
        texts = []
        for kind, bound in map(tagged, bounds):
            if kind == "trait_bound" and self.is_public(bound["trait"]):
                texts.append("?" * (bound["modifier"] == "maybe") + self.path(bound["trait"]))
            elif kind == "outlives":
                texts.append(bound)
            elif kind == "use":
                texts.append(f"use<{', '.join(tagged(each)[1] for each in bound)}>")
        return " + ".join(texts)

    def type(self, value):
        kind, inner = tagged(value)
        match kind:
            case "primitive":
                return inner
            case "generic":
                return self.this if inner == "Self" else inner
            case "resolved_path":
                return self.path(inner)
            case "borrowed_ref":
                words = [inner["lifetime"], inner["is_mutable"] and "mut", self.type(inner["type"])]
                return "&" + " ".join(filter(None, words))
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "tuple":
                return f"({', '.join(map(self.type, inner))})"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                return "dyn " + " + ".join(self.path(each["trait"]) for each in inner["traits"])
            case "qualified_path":
                trait = self.path(inner["trait"])
                return f"<{self.type(inner['self_type'])} as {trait}>::{inner['name']}"
        raise NotImplementedError(kind)

    def returns(self, output):
        return f" -> {self.type(output)}" if output else ""

    def parameters(self, generics):
        """The declarations of generic parameters, with the bounds of any `where` clause."""
        later = {}
        for predicate in generics["where_predicates"]:
            bound = predicate["bound_predicate"]
            later[bound["type"]["generic"]] = bound["bounds"]
        texts = []
        for parameter in generics["params"]:
            name, inner = parameter["name"], tagged(parameter["kind"])[1]
            if not inner.get("is_synthetic"):
                bounds = self.bounds(inner.get("bounds", []) + later.get(name, []))
                texts.append(f"{name}: {bounds}" if bounds else name)
        return texts

    def call(self, key, callee, outer=()):
        """A function of the same signature, which passes its arguments on."""
        function = self.items[key]["inner"]["function"]
        inputs = [self.type(own) for _, own in function["sig"]["inputs"]]
        generics = [*outer, *self.parameters(function["generics"])]
        generics.sort(key=lambda text: not text.startswith("'"))
        output = self.returns(function["sig"]["output"])
        # Outside an impl, a result's borrow from `self` must be spelled out.
        if re.search(BORROW, output) and function["sig"]["inputs"][0][0] == "self":
            generics.insert(0, "'this")
            inputs[0], output = (re.sub(BORROW, "&'this ", text) for text in (inputs[0], output))
        names = [f"a{at}" for at in range(len(inputs))]
        declared = ", ".join(f"{name}: {own}" for name, own in zip(names, inputs, strict=True))
        head = f"{'const ' * function['header']['is_const']}fn {self.name(key)}{angled(generics)}"
        return f"{head}({declared}){output} {{ {callee}({', '.join(names)}) }}"

    def field_types(self, keys):
        return {self.name(key): self.type(self.items[key]["inner"]["struct_field"]) for key in keys}

    def fields(self, key, struct, generics):
        kind, shape = tagged(struct["kind"])
        fields = self.field_types(shape["fields"]) if kind == "plain" else {}
        for name, own in fields.items():
            yield f"fn field_{name}{generics}(a: {self.this}) -> {own} {{ a.{name} }}"
        is_closed = "non_exhaustive" not in self.items[key]["attrs"]
        if fields and is_closed and not shape["has_stripped_fields"]:
            yield f"fn all_fields(This {{ {', '.join(fields)} }}: This) {{}}"

    def variants(self, key, enum):
        shapes = [tagged(self.items[own]["inner"]["variant"]["kind"]) for own in enum["variants"]]
        names = list(map(self.name, enum["variants"]))
        for at, (name, (kind, shape)) in enumerate(zip(names, shapes, strict=True)):
            fields = self.field_types(shape["fields"] if kind == "struct" else shape or [])
            declared = ", ".join(f"a{field}: {own}" for field, own in fields.items())
            values = ", ".join(f"{field}: a{field}" for field in fields)
            made = f"This::{name} {{ {values} }}" if fields else f"This::{name}"
            if all(kind == "plain" for kind, _ in shapes):
                yield f"assert!({made} as usize == {at});"
            else:
                yield f"fn {name}({declared}) -> This {{ {made} }}"
        if "non_exhaustive" not in self.items[key]["attrs"]:
            patterns = " | ".join(f"This::{name} {{ .. }}" for name in names)
            yield f"fn all_variants(a: This) {{ let ({patterns}) = a; }}"

    def bound_of(self, impl):
        """The trait of an impl, with the types that it gives to the trait's own."""
        trait = self.path(impl["trait"]).replace("Deserialize<'de>", "de::DeserializeOwned")
        trait = re.sub(BORROW, "&'static ", trait)
        types = [(key, self.items[key]["inner"].get("assoc_type")) for key in impl["items"]]
        given = [f"{self.name(key)} = {self.type(own['type'])}" for key, own in types if own]
        return trait + angled(given)

    def impls(self, keys):
        traits = {}
        for impl in (self.items[key]["inner"]["impl"] for key in keys):
            is_foreign_blanket = impl["blanket_impl"] and impl["trait"]["id"] not in self.paths
            if is_foreign_blanket or impl["is_negative"]:
                continue
            owner = self.type(impl["for"])
            self.this = "This" if owner == self.this_path else owner
            declared = [] if impl["blanket_impl"] else self.parameters(impl["generics"])
            outer = [text for text in declared if text != "'de"]
            if impl["trait"] is None:
                for key in impl["items"]:
                    yield self.call(key, f"<{self.this}>::{self.name(key)}", outer)
            elif self.foreign[impl["trait"]["id"]][-1] not in UNSTABLE_TRAITS:
                traits.setdefault((self.this, angled(outer)), []).append(self.bound_of(impl))
        for at, ((owner, outer), bounds) in enumerate(traits.items()):
            yield f"fn traits_{at}{outer}(a: {owner}) -> impl {' + '.join(bounds)} {{ a }}"

    def trait(self, path, trait):
        self.this = "This"
        yield f"fn supertraits(a: impl {path}) -> impl {self.bounds(trait['bounds']) or 'Sized'} {{ a }}"
        if trait["is_dyn_compatible"]:
            yield f"fn as_object(a: &dyn {path}) {{}}"
        required = []
        for key in trait["items"]:
            kind, inner = tagged(self.items[key]["inner"])
            if kind == "function":
                yield self.call(key, f"{path}::{self.name(key)}", [f"This: {path}"])
                if not inner["has_body"]:
                    self.this = "Self"
                    head = self.call(key, "").split(" { ")[0].replace("a0: &Self", "&self")
                    required.append(f"{head} {{ loop {{}} }}")
                    self.this = "This"
            elif bounds := self.bounds(inner["bounds"]):
                name = self.name(key)
                yield f"fn {name}<This: {path}>(a: This::{name}) -> impl {bounds} {{ a }}"
        # A private supertrait keeps other crates from implementing it.
        if all(self.is_public(bound["trait_bound"]["trait"]) for bound in trait["bounds"]):
            yield f"struct Own; impl {path} for Own {{ {' '.join(required)} }}"
        impls = [self.items[key]["inner"]["impl"] for key in trait["implementations"]]
        # A blanket impl may rest on a private trait, so `impls` lists it for each public type.
        for at, impl in enumerate(own for own in impls if "generic" not in own["for"]):
            outer, owner = angled(self.parameters(impl["generics"])), self.type(impl["for"])
            yield f"fn implemented_{at}{outer}(a: {owner}) -> impl {self.bound_of(impl)} {{ a }}"

    def uses_of(self, key):
        path = self.this_path = self.path_of(key)
        kind, inner = tagged(self.items[key]["inner"])
        yield from (f"use {each} as _;" for each in sorted(self.paths[key]) if each != path)
        match kind:
            case "function":
                yield self.call(key, path)
            case "constant" | "static":
                own = re.sub(BORROW, "&'static ", self.type(inner["type"]))
                yield f"fn value() -> {own} {{ {path} }}"
            case "type_alias":
                names = angled([parameter["name"] for parameter in inner["generics"]["params"]])
                yield f"fn alias{names}(a: {path}{names}) -> {self.type(inner['type'])} {{ a }}"
            case "trait":
                yield from self.trait(path, inner)
            case "struct" | "enum":
                generics = angled(self.parameters(inner["generics"]))
                self.this = f"This{generics}"
                yield f"type {self.this} = {path}{generics};"
                if kind == "struct":
                    yield from self.fields(key, inner, generics)
                else:
                    yield from self.variants(key, inner)
                yield from self.impls(inner["impls"])
            case _:
                raise NotImplementedError(kind)


def main():
    source = Path(sys.argv[1]) if sys.argv[1:] else rustdoc_json()
    interface = Interface(json.loads(source.read_bytes()))
    commit = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], text=True).strip()
    print(HEADER.format(commit=commit))
    for key in sorted(interface.paths, key=interface.path_of):
        lines = "".join(f"    {line}\n" for line in interface.uses_of(key))
        print(f"const _: () = {{\n{lines}}};")


if __name__ == "__main__":
    main()
