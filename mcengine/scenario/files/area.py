"""An area for generated devices to fill."""

from dataclasses import dataclass
from functools import cached_property

from ...readers.positions import Column
from .sites import Sites, digest_of


@dataclass(frozen=True, eq=False)
class Area:
    """An Area is kept as triangles, so that no later version of a library can cut it otherwise."""

    corners: Sites  # three to a triangle, without ids
    share: Column  # by triangle: its share of the devices

    @cached_property
    def digest(self) -> str:
        """Return a hash of the triangles and their shares."""
        # Both are rounded. Shares come from a cosine, whose last bits differ between machines.
        columns = {name: column.round(9) for name, column in self.corners.columns.items()}
        return digest_of([], columns | {"share": self.share.astype("f4")})
