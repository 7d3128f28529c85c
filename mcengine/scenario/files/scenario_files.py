"""Where a scenario's files are, and what they hold. Each is read once for all points."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ...readers.data_frames import FRAME_NAME, FrameTable
from ..keys import Flat
from ..point import FileContent
from ..schema import FILE_KEYS, Settings
from .input_files import SiteFile, read_input, site_file


@dataclass(frozen=True)
class ScenarioFiles:
    """ScenarioFiles find a file by its key, and keep what they have read."""

    folders: dict[str, Path]  # by key: where a relative path begins
    contents: dict[SiteFile, FileContent]  # it grows as files are read
    policy_folder: Path  # where the paths of policies begin that are not yet loaded

    @classmethod
    def from_folder(cls, folder: Path) -> Self:
        """Return files that are all named from this folder, and not yet read."""
        return cls(dict.fromkeys(FILE_KEYS, folder), {}, folder)

    def with_contents(self, contents: Mapping[SiteFile, FileContent]) -> Self:
        """Return a copy that holds these contents too, and will not read their files."""
        return replace(self, contents={**self.contents, **contents})

    def without(self, keys: Collection[str]) -> Self:
        """Return a copy that will read these keys' files anew, from the working folder."""
        folders = self.folders | {key: Path.cwd() for key in FILE_KEYS if key in keys}
        kept = {file: content for file, content in self.contents.items() if file.key not in keys}
        return replace(self, folders=folders, contents=kept)

    @property
    def has_data_frames(self) -> bool:
        """Tell whether a data frame stood in place of any file."""
        return any(file.name.startswith(FRAME_NAME) for file in self.contents)

    def path(self, key: str, name: str) -> Path:
        """Return the path of the file that this value of the key names."""
        return self.folders[key] / Path(name).expanduser()

    def content(self, settings: Settings, key: str, given: Flat) -> Any:
        """Return what the key's file holds, or None if the key is not set.

        `given` has the values before validation, where a data frame is still more than its name.
        """
        if not settings.get(key):
            return None
        file = site_file(settings, key)
        if file not in self.contents:
            self.contents[file] = self._read(file, given[key])
        return self.contents[file]

    def _read(self, file: SiteFile, given_value: Any) -> FileContent:
        if isinstance(given_value, FrameTable):
            return read_input(Path(file.name), file, given_value.sheet)
        path = self.path(file.key, file.name)
        if Path.cwd() in path.parents:
            path = path.relative_to(Path.cwd())  # it is shorter in messages
        return read_input(path, file, None)
