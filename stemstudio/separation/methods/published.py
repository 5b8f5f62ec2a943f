"""Published models as methods, installed or not: HTDemucs and those of MSST and UVR."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import msgspec

from stemstudio.errors import StemStudioError, UsageError
from stemstudio.separation.chunking import Chunking, MsstChunking, UvrChunking
from stemstudio.separation.interface import Separator, Setting, Settings, SingleMethod
from stemstudio.separation.models.catalogue import CatalogueEntry, catalogue, size_text
from stemstudio.separation.models.config import TITLES, ModelConfig
from stemstudio.separation.models.store import HTDEMUCS, Manifest, models_folder
from stemstudio.separation.warm_up import load_torch

_PRECISION = Setting("precision", "Precision", "fast", choices=("fast", "exact"))
_HTDEMUCS_SEGMENT = 343980
# Shares of a chunk: its very edges are dropped, and a short crossfade hides the seam.
_CONTEXT, _CROSSFADE = 0.015, 0.04


def _chunkings(manifest: Manifest) -> tuple[Chunking, Chunking | None]:
    """The usual layout, and its authors' own if that is slower."""
    if (config := manifest.config) is None:  # as in `demucs.apply.apply_model`
        stride = int(0.75 * manifest.segment)
        return Chunking(stride, manifest.segment - stride, fixed_length=True), None
    if config.architecture == "mdx-net":
        n_fft: Any = config.network["n_fft"]
        return UvrChunking(config.chunk - n_fft, n_fft), None
    context, overlap = int(_CONTEXT * config.chunk), int(_CROSSFADE * config.chunk)
    step = config.chunk // config.num_overlap
    usual = Chunking(config.chunk - overlap - 2 * context, overlap, context)
    return usual, MsstChunking(step, config.chunk - step)


def _build(folder: Path, manifest: Manifest, settings: Settings, device: str) -> Separator:
    load_torch()
    exact, config = settings["precision"] == "exact", manifest.config
    if config is None:
        from stemstudio.separation.networks.htdemucs import HTDemucsSeparator

        return HTDemucsSeparator(folder, manifest, device, exact=exact)
    if config.architecture == "mdx-net":
        from stemstudio.separation.networks.mdx_net import MdxNetSeparator

        return MdxNetSeparator(folder / manifest.files[0], config, exact=exact)
    from stemstudio.separation.networks.msst import MsstSeparator

    return MsstSeparator(folder / manifest.files[0], config, device, exact=exact)


def _with_one_stem(manifest: Manifest, config: ModelConfig, stem: str, name: str) -> Manifest:
    if stem not in config.choices:
        raise UsageError(f"Name one stem, as in {name}:STEM. It has {', '.join(config.choices)}")
    stems = stem, "rest" if stem == "other" else "other"
    config = msgspec.structs.replace(config, stems=stems)
    return msgspec.structs.replace(manifest, stems=stems, config=config)


def installed(name: str, manifest: Manifest, stem: str | None = None) -> SingleMethod:
    """`stem` picks one of the model's `choices`."""
    entry, config = catalogue().get(name), manifest.config
    if entry and not entry.describes(config):
        entry = None
    if config and stem is not None:
        manifest = _with_one_stem(manifest, config, stem, name)
    title = entry.title if entry else name
    kind = TITLES[config.architecture] if config else "HTDemucs"
    chunking, exact_chunking = _chunkings(manifest)
    choices = config.choices if config and not stem else ()
    return SingleMethod(
        name=f"{name}:{stem}" if stem else name,
        title=f"{title}: {stem}" if stem else title,
        summary=entry.summary if entry else f"A model that you added ({kind}).",
        stems=manifest.stems,
        chunking=chunking,
        exact_chunking=exact_chunking,
        build=partial(_build, models_folder() / name, manifest),
        revision=manifest.revision,
        settings=(_PRECISION,),
        uses_gpu=not config or config.architecture != "mdx-net",
        takes_songs=not choices and not (entry and entry.takes),
        choices=choices,
        cost=entry.cost if entry else 0,
    )


def not_installed_error(entry: CatalogueEntry) -> StemStudioError:
    if entry.can_download:
        how = f"Download it ({size_text(entry.size)})", f"get {entry.name}"
    else:
        how = f"Its licence is not stated, so find {entry.file} yourself and import it", "add FILE"
    return StemStudioError(
        f"{entry.title} is not installed. {how[0]} under Models,"
        f" or with `stemstudio models {how[1]}`"
    )


@cache  # the window lists them all for each song
def missing(entry: CatalogueEntry, stem: str | None = None) -> SingleMethod:
    def refuse(settings: Settings, device: str) -> Separator:
        raise not_installed_error(entry)

    config = entry.model_config()
    manifest = Manifest(
        architecture=config.architecture if config else HTDEMUCS,
        stems=config.stems if config else entry.stems,
        files=("",),
        revision="not installed",
        segment=_HTDEMUCS_SEGMENT,
        config=config,
    )
    return replace(installed(entry.name, manifest, stem), build=refuse, missing=(entry.name,))
