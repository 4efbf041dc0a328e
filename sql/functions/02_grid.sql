-- The demand-point grid. Geometry is in a metric CRS throughout.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION demand_grid(features regclass, cell_size double precision DEFAULT 100, area geometry DEFAULT NULL)
RETURNS TABLE (point_id text, geom geometry)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
BEGIN
    IF cell_size > 0 IS NOT TRUE THEN
        RAISE 'cell_size must be above 0' USING ERRCODE = 'invalid_parameter_value';
    END IF;
    RETURN QUERY EXECUTE format($query$
        WITH part AS (
            SELECT geom FROM %1$s WHERE ST_Length(ST_BoundingDiagonal(geom)) <= 10 * $1
            UNION ALL  -- a long diagonal feature misses most cells of its box, so cut it up first
            SELECT ST_Subdivide(ST_Segmentize(geom, $1), 32) FROM %1$s WHERE ST_Length(ST_BoundingDiagonal(geom)) > 10 * $1
        ), span AS MATERIALIZED (
            SELECT geom, ST_SRID(geom) AS srid,
                   floor(ST_XMin(geom) / $1)::integer AS west, floor(ST_XMax(geom) / $1)::integer AS east,
                   floor(ST_YMin(geom) / $1)::integer AS south, floor(ST_YMax(geom) / $1)::integer AS north
            FROM part
        ), cell AS (
            SELECT DISTINCT x, y, srid
            FROM span, generate_series(west, east) x, generate_series(south, north) y
            WHERE CASE WHEN (west = east OR south = north) AND ST_NumGeometries(geom) = 1 THEN true
                       ELSE ST_Intersects(geom, ST_MakeEnvelope(x * $1, y * $1, (x + 1) * $1, (y + 1) * $1, srid)) END
        )
        SELECT 'E' || x || 'N' || y, centre
        FROM cell, ST_SetSRID(ST_MakePoint((x + 0.5) * $1, (y + 0.5) * $1), srid) centre
        WHERE $2 IS NULL OR ST_Intersects($2, centre)
    $query$, features) USING cell_size, area;
END
$$;
COMMENT ON FUNCTION demand_grid IS
    'The centres of the square cells that the geom column of a table touches, within area if given. '
    'The id of a cell is E<column>N<row>.';

CREATE OR REPLACE FUNCTION occupied_area(points regclass, margin double precision DEFAULT 500) RETURNS geometry
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    area geometry;
BEGIN
    EXECUTE format($query$
        WITH occupied AS (
            SELECT DISTINCT floor(ST_X(geom) / $1)::integer AS x, floor(ST_Y(geom) / $1)::integer AS y, ST_SRID(geom) AS srid
            FROM %s
        ), block AS (
            SELECT DISTINCT x + dx AS x, y + dy AS y, srid FROM occupied, generate_series(-1, 1) dx, generate_series(-1, 1) dy
        ), numbered AS (
            SELECT *, x - row_number() OVER (PARTITION BY y ORDER BY x) AS stretch FROM block
        ), strip AS (  -- blocks that follow each other in a row make one rectangle
            SELECT ST_MakeEnvelope(min(x) * $1, y * $1, (max(x) + 1) * $1, (y + 1) * $1, srid) AS geom
            FROM numbered GROUP BY y, stretch, srid
        )
        SELECT ST_Union(geom) FROM strip
    $query$, points) INTO area USING margin;
    RETURN area;
END
$$;
COMMENT ON FUNCTION occupied_area IS 'The land around the points (column geom) of a table, with between one and two margins to spare.';
