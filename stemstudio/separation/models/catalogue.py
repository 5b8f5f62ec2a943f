"""The catalogue of published models, which is the data file `resources/models.yaml`."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from stemstudio import assets
from stemstudio.errors import StemStudioError
from stemstudio.separation.models.config import ModelConfig, StemName, parse_config, read_document


class PinnedFile(msgspec.Struct, frozen=True):
    url: str
    size: int
    sha256: str


class CatalogueEntry(
    msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, eq=False
):
    name: str
    title: str
    #: What it is for.
    summary: str
    author: str
    #: Of the weights. Where none is stated, the model can only be imported.
    licence: str = ""
    #: Of the checkpoint, in bytes.
    size: int
    sha256: str = ""
    url: str = ""
    #: For HTDemucs, in place of the `url`: a repository on Hugging Face.
    repository: str = ""
    #: The name of the checkpoint to import, if there is no download.
    file: str = ""
    #: In the form of MSST or UVR. A download uses the author's `config_file` if there is one.
    config: dict[str, Any] | None = None
    config_file: PinnedFile | None = None
    parameters: int = 0
    #: See `SingleMethod.cost`.
    cost: float = 0
    #: Plainer names for the two stems of a model with one output, or those of HTDemucs.
    stems: tuple[StemName, ...] = ()
    #: For a model that splits a stem further: the result, and that stem or `any`.
    result: str = ""
    takes: str = ""
    #: False for the lyrics aligner, whose one file is kept as it is.
    separates: bool = True

    @property
    def can_download(self) -> bool:
        return bool(self.licence and (self.url or self.repository))

    @property
    def terms(self) -> str:
        return f"{self.title} is by {self.author}. Licence: {self.licence or 'none stated'}."

    def model_config(self) -> ModelConfig | None:
        return self.renamed(parse_config(self.config, self.name)) if self.config else None

    def describes(self, config: ModelConfig | None) -> bool:
        """Whether an installed model of this name gives these stems, or is the user's own."""
        own = self.model_config()
        return own.stems[:-1] == config.stems[:-1] if own and config else own is config

    def renamed(self, config: ModelConfig) -> ModelConfig:
        if not self.stems or len(config.outputs) > 1:
            return config
        return msgspec.structs.replace(config, outputs=self.stems[:1], stems=self.stems)


@cache
def _read(file: str | None) -> dict[str, CatalogueEntry]:
    path = Path(file or assets.RESOURCES / "models.yaml")
    try:
        rows = {name: row | {"name": name} for name, row in read_document(path).items()}
        return msgspec.convert(rows, dict[str, CatalogueEntry])
    except (msgspec.ValidationError, AttributeError, TypeError) as error:
        raise StemStudioError(f"{path}: this is not a catalogue of models: {error}") from error


def catalogue() -> dict[str, CatalogueEntry]:
    """By name. `STEMSTUDIO_CATALOGUE` names another file, such as one for a school's own mirror."""
    return _read(os.environ.get("STEMSTUDIO_CATALOGUE"))


def title_of(name: str) -> str:
    return catalogue()[name].title if name in catalogue() else name


def size_text(size_bytes: int) -> str:
    return f"{size_bytes / 1e9:.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:.0f} MB"
