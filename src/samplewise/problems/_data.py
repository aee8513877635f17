"""Real data, for which the true answers are known. Nothing is downloaded."""

import csv
from importlib import resources

import numpy as np

from samplewise import _inputs
from samplewise._inputs import Array


def brain_sections() -> tuple[Array, Array]:
    """Positions in mm and areas in square mm, for a brain cut every millimetre.

    These are coronal sections of the ICBM 152 (2009a, symmetric) template, with an
    empty one at each end. Copyright (C) 1993-2004 Louis Collins, McConnell Brain
    Imaging Centre, Montreal Neurological Institute, McGill University.

    Examples
    --------
    >>> positions, areas = brain_sections()
    >>> int(areas.sum())
    1882989
    """
    with resources.files(__package__).joinpath("brain_sections.csv").open() as table:
        positions, areas = np.loadtxt(table, delimiter=",", unpack=True)
    return positions, areas


def terrain() -> Array:
    """Heights in metres on a grid of 3 arc seconds, around the Jacksboro fault.

    This is a sample data set of Matplotlib, which must be installed.

    Examples
    --------
    >>> terrain().shape
    (344, 403)
    """
    with np.load(_sample_path("jacksboro_fault_dem.npz")) as archive:
        return np.asarray(archive["elevation"], dtype=float)


def share_prices(name: str) -> tuple[Array, Array]:
    """Times in years and a share's price in dollars, monthly up to June 2022.

    This is a sample data set of Matplotlib, which must be installed. It credits
    Yahoo Finance.

    Parameters
    ----------
    name : str
        "IBM", "AAPL", "MSFT", "XRX" or "ADBE", which start in 1990; "AMZN", "GOOGL"
        or "DELL", which start later; or an index in points, "^GSPC" or "^IXIC".

    Examples
    --------
    >>> years, prices = share_prices("AAPL")
    >>> len(prices), float(years[0]), round(float(prices[-1]), 2)
    (390, 1990.0, 137.44)
    """
    with open(_sample_path("Stocks.csv"), encoding="utf-8") as file:
        header, *rows = csv.reader(line for line in file if not line.startswith("#"))
    _inputs.require_choice("name", name, header[1:])
    column = header.index(name)
    # Rows for other days than the first are empty, or repeat the month's price.
    rows = [row for row in rows if row[0].endswith("-01") and row[column]]
    months = np.array([row[0] for row in rows], dtype="datetime64[M]").astype(float)
    return 1970 + months / 12, np.array([float(row[column]) for row in rows])


def _sample_path(name: str) -> str:
    from matplotlib import cbook  # here, so that the package can do without it

    return str(cbook.get_sample_data(name, asfileobj=False))
