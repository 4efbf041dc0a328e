"""A region's stored matrix as the solver's Distances."""

import numpy as np

from pgfairloc.db.arrays import fetch_arrays
from pgfairloc.db.connection import Connection
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.rounding import Rounding
from pgfairloc.routing.spots import Spots
from pgfairloc.solver.distances import MatrixDistances


def read_matrix(
    connection: Connection, region: StoredRegion, customers: Spots, sites: Spots, rounding: Rounding
) -> MatrixDistances:
    query = "SELECT point_no, sites, costs FROM matrix_row WHERE region_id = %s"
    points, columns, costs = zip(*fetch_arrays(connection, query, [region.region_id]), strict=True)
    point, column = np.repeat(points, [len(each) for each in columns]), np.concatenate(columns)
    largest = max(each.max(initial=0) for each in (point, column, customers.point_no, sites.point_no))
    customer_of, site_of = np.full((2, largest + 1), -1)
    shape = len(customers.point_no), len(sites.point_no)
    customer_of[customers.point_no], site_of[sites.point_no] = np.arange(shape[0]), np.arange(shape[1])
    customer, site = customer_of[point], site_of[column]
    kept = (customer >= 0) & (site >= 0)
    return MatrixDistances(shape, customer[kept], site[kept], rounding.steps(region.ticks(np.concatenate(costs)[kept])))
