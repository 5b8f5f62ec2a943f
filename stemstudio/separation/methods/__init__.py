"""The registry of methods. It imports quickly: no method loads its libraries until it runs.

Names combine: `a+b` is the mean of two methods, `a,b` gives `b` what `a` leaves, and `a:piano` is
one stem of a model that has many.
"""

from collections.abc import Sequence
from typing import Literal

from stemstudio.errors import StemStudioError, UnknownMethod, UsageError
from stemstudio.separation import DEFAULT_METHOD, FOUR_STEMS
from stemstudio.separation.interface import Ensemble, Method, SingleMethod
from stemstudio.separation.methods import classical, parts, published, trained
from stemstudio.separation.models import store
from stemstudio.separation.models.catalogue import catalogue

_MAX_MEMBERS = 8


def built_in_methods() -> list[SingleMethod]:
    return [trained.bundled(), *classical.METHODS]


def _model(name: str, manifest: store.Manifest | None, stem: str | None = None) -> SingleMethod:
    if manifest is None:
        return published.missing(catalogue()[name], stem)
    if manifest.config or manifest.architecture == store.HTDEMUCS:
        return published.installed(name, manifest, stem)
    return trained.installed(name, manifest)


def _model_names(installed: dict[str, store.Manifest]) -> list[str]:
    return list({name: entry for name, entry in catalogue().items() if entry.separates} | installed)


def all_methods() -> list[SingleMethod]:
    """The bundled network, the published models, those that the user added, the classical ones."""
    installed = store.installed()
    models = (_model(name, installed.get(name)) for name in _model_names(installed))
    return [trained.bundled(), *models, *classical.METHODS, parts.method()]


def find_single(name: str) -> SingleMethod:
    """A method that is no ensemble. It is found even if it is not installed."""
    for method in built_in_methods():
        if method.name == name:
            return method
    (model, _, stem), installed = name.partition(":"), store.installed()
    if model in _model_names(installed):
        method = _model(model, installed.get(model))
        if method.choices:
            return _model(model, installed.get(model), stem)
        if model == name:
            return method
    elif model == parts.NAME:
        return parts.method(name)
    names = ", ".join(method.name for method in all_methods())
    error = UnknownMethod(f"There is no method {name!r}. Choose from {names}")
    error.name = name
    raise error


def find_method(name: str) -> Method:
    """A published model is found even if it is not installed: see `Method.available`."""
    if name.count(",") + name.count("+") >= _MAX_MEMBERS:
        raise UsageError(f"An ensemble takes at most {_MAX_MEMBERS} methods")
    if "," in name:
        return _ensemble(name, "chain", list(map(find_method, name.split(","))))
    if "+" in name:
        return _ensemble(name, "mean", list(map(find_single, name.split("+"))))
    return find_single(name)


def _ensemble(name: str, kind: Literal["mean", "chain"], members: Sequence[Method]) -> Ensemble:
    predicted = list(dict.fromkeys(stem for member in members for stem in member.stems[:-1]))
    if kind == "mean":
        for member in members:
            others = {stem for other in members if other is not member for stem in other.stems[:-1]}
            if others.isdisjoint(member.stems[:-1]):
                raise UsageError(f"{name}: {member.name} shares no stem with another method")
    remainders = {member.stems[-1] for member in members}
    last = remainders.pop() if len(remainders) == 1 else "other"
    familiar = [stem for stem in FOUR_STEMS if stem in predicted]
    titles = [member.title for member in members]
    title = ", then ".join(titles) if kind == "chain" else f"Average of {' and '.join(titles)}"
    return Ensemble(
        name=name,
        title=title,
        summary="Each works on what the one before leaves."
        if kind == "chain"
        else "Their faults differ, so the mean is often cleaner.",
        stems=(*(stem for stem in dict.fromkeys(familiar + predicted) if stem != last), last),
        revision="/".join(member.revision for member in members),
        settings=tuple({s.name: s for member in members for s in member.settings}.values()),
        missing=tuple(dict.fromkeys(model for member in members for model in member.missing)),
        needs_stereo=any(member.needs_stereo for member in members),
        uses_gpu=any(member.uses_gpu for member in members),
        takes_songs=members[0].takes_songs,
        kind=kind,
        members=tuple(members),
    )


def method_for_stem(name: str, stem: str) -> Method:
    """The quickest method that gives the same `stem`: of a chain, only as much as makes it."""
    links = name.split(",")
    for count in range(1, len(links)):
        if stem in (method := find_method(",".join(links[:count]))).stems[:-1]:
            return method
    return find_method(name)


def require_installed(*methods: Method) -> None:
    if missing := dict.fromkeys(name for method in methods for name in method.missing):
        errors = (published.not_installed_error(catalogue()[name]) for name in missing)
        raise StemStudioError(". ".join(map(str, errors)))


def preferred_method(last_chosen: str = "") -> str:
    """For a new song in the window: the network last chosen, or else HTDemucs if it is there."""
    htdemucs = (name for name, entry in catalogue().items() if entry.repository)
    for name in (last_chosen, *htdemucs):
        try:
            if name and find_method(name).available:
                return name
        except UsageError:
            pass
    return DEFAULT_METHOD
