"""The result that the public functions return, with its rows, tables, exports and plots."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import note, warn
from ..outputs import PathLike, as_path, check_new, write_file
from ..results.outage import OUTAGE_BREAKDOWNS
from ..results.sweep_rows import SweepRows
from ..scenario.schema.field_types import chosen
from ..views.document import Element, Heading, as_html, as_text
from ..views.export import to_data_frame, to_geojson
from ..views.formatting import settings_text
from ..views.kinds import ResultKind
from ..views.plots import figure_format
from ..views.plots.request import plot_request
from ..views.xarray_dataset import netcdf_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Where = Mapping[str, Any] | None


class Result:
    """A Result holds rows for each point of a scenario. Printing it gives the command's table.

    Functions such as `analyze` and `capacity` make results. You do not construct one yourself.

    Parameters
    ----------
    rows : SweepRows
        Internal: the source of the rows.
    kind : ResultKind
        Internal: how they are shown as a table, a Dataset and a plot.

    Attributes
    ----------
    scenario : Scenario
        The scenario that the rows belong to.

    Examples
    --------
    >>> result = mcengine.analyze({"sweep": {"devices.count": [1000, 5000]}})
    >>> result.scenario["devices.count"]
    [1000, 5000]
    >>> len(result.rows())
    2
    """

    def __init__(self, rows: SweepRows, kind: ResultKind[Any]) -> None:
        self.scenario = rows.scenario
        self._rows = rows
        self._kind = kind

    def rows(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> list[dict[str, Any]]:
        """Return the rows as flat dictionaries, as `--format json` prints them.

        Parameters
        ----------
        by : str, optional
            A breakdown, such as "sf", which gives several rows for each point. The function that
            made the result says which it has.
        target : float, optional
            A share of messages, such as 0.9. It adds the `outage`: the share of devices that
            deliver less. Only simulations with run.per_device and their comparisons take it.
        where : dict, optional
            Swept values, such as {"devices.count": 100}. Only the points that have them are kept.

        Returns
        -------
        list of dict
            Each row begins with its swept values. An estimate has the half-width of its 95%
            confidence interval as `<name>_ci`, and a missing value is None. docs/results.md lists
            the columns.

        Raises
        ------
        InputError
            If the result has no such breakdown, cannot give an outage at this target, or has no
            point with these swept values.

        Warns
        -----
        ModelWarning
            If the devices sent too few messages to tell the outage well.

        Examples
        --------
        >>> result = mcengine.analyze({"sweep": {"devices.count": [1000, 5000]}})
        >>> rows = result.rows(by="sf", where={"devices.count": 1000})
        >>> [row["sf"] for row in rows]
        [7, 8, 9, 10, 11, 12]
        """
        selected = self._selected(by, target, where)
        rows: list[dict[str, Any]] = selected.rows(self._breakdown(by))
        for text in self._kind.notes(rows):
            note(text)
        return rows

    def table(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> str:
        """Return the rows as text for people, as the command prints them.

        Parameters
        ----------
        by : str, optional
            The breakdown, such as "sf", as for `rows`.
        target : float, optional
            The message delivery at which to give the outage, as for `rows`.
        where : dict, optional
            The swept values of the points to keep, as for `rows`.

        Returns
        -------
        str
            Tables and sentences. Their layout may change between releases, so programs should
            read `rows`.

        Raises
        ------
        InputError
            Where `rows` does.

        Examples
        --------
        >>> print(mcengine.analyze().table())
        Radius 1,013 m.
        <BLANKLINE>
        devices      CP  fcp_lower  fdp_lock  fsp_lock    B/s
        5,000    0.8475     0.5510    0.0277    0.5357  223.2
        ...
        """
        return as_text(self._elements(by, target, where))

    def to_pandas(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> Any:
        """Return the rows as a pandas DataFrame.

        Parameters
        ----------
        by : str, optional
            The breakdown, such as "sf", as for `rows`.
        target : float, optional
            The message delivery at which to give the outage, as for `rows`.
        where : dict, optional
            The swept values of the points to keep, as for `rows`.

        Returns
        -------
        pandas.DataFrame
            It has the columns of `rows`. A missing number is NaN.

        Raises
        ------
        InputError
            Where `rows` does.
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> frame = mcengine.analyze().to_pandas(by="sf")
        >>> frame.set_index("sf")["range_m"].round().tolist()
        [453.0, 538.0, 639.0, 760.0, 877.0, 1013.0]
        """
        return to_data_frame(self.rows(by, target=target, where=where))

    def to_xarray(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> Any:
        """Return the rows as an xarray Dataset.

        Parameters
        ----------
        by : str, optional
            The breakdown, such as "sf", as for `rows`.
        target : float, optional
            The message delivery at which to give the outage, as for `rows`.
        where : dict, optional
            The swept values of the points to keep, as for `rows`.

        Returns
        -------
        xarray.Dataset
            It has a dimension for each swept key and for the breakdown, and a variable for each
            other column. A replay adds the dimension `frame`, and a comparison has only `row`.
            A metric has the attribute `long_name`, and `units` if it has any.

        Raises
        ------
        InputError
            Where `rows` does, or if two rows have the same place in the dimensions.
        ImportError
            If xarray is not installed.

        Examples
        --------
        >>> result = mcengine.analyze({"sweep": {"devices.count": [1000, 5000]}})
        >>> result.to_xarray(by="sf").fsp.dims
        ('devices.count', 'sf')
        """
        return self._kind.dataset(self._selected(by, target, where), self._breakdown(by))

    def to_netcdf(
        self,
        path: PathLike,
        by: str | None = None,
        *,
        target: float | None = None,
        where: Where = None,
        force: bool = False,
    ) -> None:
        """Write the Dataset of `to_xarray` to a NetCDF file.

        Labels of mixed types, such as 8 and "unlimited", become text.

        Parameters
        ----------
        path : path
            The file to write.
        by : str, optional
            The breakdown, such as "sf", as for `rows`.
        target : float, optional
            The message delivery at which to give the outage, as for `rows`.
        where : dict, optional
            The swept values of the points to keep, as for `rows`.
        force : bool, default False
            Replace the file if it exists.

        Raises
        ------
        InputError
            Where `to_xarray` does, or if the file exists or may not be written.
        RunError
            If writing fails, as on a full disk.
        ImportError
            If xarray or h5netcdf is not installed.

        Examples
        --------
        >>> import xarray
        >>> mcengine.analyze().to_netcdf("cell.nc", by="sf")
        >>> xarray.load_dataset("cell.nc").fsp.shape
        (6,)
        """
        path = as_path(path)
        check_new(path, force, self._source_files())
        write_file(path, netcdf_bytes(self.to_xarray(by, target=target, where=where)))

    def to_geojson(
        self, by: str | None = None, *, target: float | None = None, where: Where = None
    ) -> str:
        """Return rows that have positions, such as those by device or gateway, for a GIS.

        Parameters
        ----------
        by : str, optional
            The breakdown, such as "sf", as for `rows`.
        target : float, optional
            The message delivery at which to give the outage, as for `rows`.
        where : dict, optional
            The swept values of the points to keep, as for `rows`.

        Returns
        -------
        str
            A GeoJSON FeatureCollection. Each row is a point, with its columns as properties.

        Raises
        ------
        InputError
            Where `rows` does, or if the rows have no latitude and longitude.

        Examples
        --------
        >>> import json
        >>> mast = {"id": "church", "latitude": 50.0, "longitude": 10.0}
        >>> result = mcengine.simulate({"gateways.sites": [mast], "run.frames": 2000})
        >>> (point,) = json.loads(result.to_geojson(by="gateway"))["features"]
        >>> point["properties"]["gateway"], point["geometry"]["coordinates"]
        ('church', [10.0, 50.0])
        """
        return to_geojson(self.rows(by, target=target, where=where))

    def plot(
        self,
        path: PathLike | None = None,
        *,
        kind: str | None = None,
        metric: str | None = None,
        x: str | None = None,
        by: str | None = None,
        where: Where = None,
        target: float | None = None,
        log: str | None = None,
        ax: Any = None,
        force: bool = False,
    ) -> "Figure":
        """Draw the result.

        A simulation has all kinds of plot. The results of `analyze`, `capacity` and `optimize` have
        only "metric". Those of `siting`, `observe` and `calibrate` have one plot, which takes no
        kind, metric, x or by, and so has a trace: its timeline. Those of `replay`, `compare` and
        `dry_run` have none.

        Parameters
        ----------
        path : path, optional
            A .png, .svg or .pdf file to save the figure in.
        kind : {"metric", "losses", "distance", "map", "time", "cdf"}, optional
            A metric against a swept key, the outcomes as bars, a metric against distance, the
            devices and gateways, delivery over time, or the distribution of delivery over the
            devices, which needs run.per_device. The default is "metric" for a sweep, and an
            overview for a single simulated point.
        metric : str, optional
            The column to draw, such as "fdp" or "throughput". The default is usually "fsp".
        x : str, optional
            The swept key along the axis. The default is the numeric one with the most values.
        by : {"sf"}, optional
            Draw a line or a bar for each spreading factor.
        where : dict, optional
            The swept values of the points to keep. "map" and "time" show the first that is left.
        target : float, optional
            The message delivery at which to give the outage. It makes that the default metric.
        log : {"x", "y", "xy"}, optional
            The axes to make logarithmic.
        ax : matplotlib.axes.Axes or a list of them, optional
            Your own Axes to draw in, one for each panel of the plot.
        force : bool, default False
            Replace the file if it exists.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure that pyplot does not know of, or the one that `ax` belongs to.

        Raises
        ------
        InputError
            If the result has no such plot or metric, an option does not go with the kind, or the
            file exists or has another ending.
        RunError
            If writing fails, as on a full disk.

        Examples
        --------
        >>> result = mcengine.analyze({"sweep": {"devices.count": [1000, 5000, 9000]}})
        >>> figure = result.plot("throughput.svg", metric="throughput")
        >>> figure.axes[0].get_ylabel()
        'Throughput (B/s)'
        """
        from ..views.plots.figures import finish_figure
        from ..views.plots.style import render

        if path is not None:  # a bad name is refused before the work
            path = as_path(path)
            file_format = figure_format(path)
            check_new(path, force)
        # The request applies `where`, so that a title can still name the values that it fixes.
        rows = self._selected(None, target, None)
        request = plot_request(
            rows, kind=kind, metric=metric, x=x, by=by, where=where, log=log, ax=ax
        )
        figure = self._kind.figure(rows, request)
        finish_figure(figure, request)
        if path is not None:
            write_file(path, render(figure, file_format))
        return figure

    def __repr__(self) -> str:
        return self.table().rstrip()

    def _repr_html_(self) -> str:
        """Return the table for a notebook."""
        return as_html(self._elements(None, None, None))

    def _source_files(self) -> list[Path]:
        """Return the files that the result is read from, which no output may replace."""
        return []

    def _breakdown(self, by: str | None) -> str | None:
        """Return the breakdown that a user's spelling stands for, or refuse it."""
        return chosen("by", by, self._rows.breakdowns)

    def _selected(self, by: str | None, target: float | None, where: Where) -> Any:
        """Return the SweepRows of the chosen points at the target, and warn of its outage."""
        rows = self._rows.narrowed(where).at_target(target)
        if not target:
            return rows
        if self._breakdown(by) in OUTAGE_BREAKDOWNS:
            for text in self._kind.target_warnings(rows):
                warn(text)
        else:
            note(f"Rows by {by} have no outage, so the target plays no part in them.")
        return rows

    def _elements(self, by: str | None, target: float | None, where: Where) -> list[Element]:
        rows = self._selected(by, target, where)
        elements = self._kind.table(rows, self._breakdown(by))
        if rows.fixed:
            return [Heading(f"{settings_text(rows.fixed)}."), *elements]
        return elements
