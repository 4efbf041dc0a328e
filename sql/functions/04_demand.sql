-- Sharing a population out among demand points. Geometry is in a metric CRS throughout.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION voronoi_cells(points geometry[], extent geometry) RETURNS SETOF geometry
LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    -- Four far corners spare ST_VoronoiPolygons its special cases: one point, or all on a line.
    WITH frame AS (
        SELECT ST_Expand(box, 2 * ST_Length(ST_BoundingDiagonal(box)) + 1) AS geom
        FROM ST_Envelope(ST_Collect(ST_Envelope(extent), ST_Envelope(ST_Collect(points)))) box
    )
    SELECT (ST_Dump(ST_VoronoiPolygons(ST_Collect(ST_Collect(points), ST_Points(geom))))).geom FROM frame
$$;
COMMENT ON FUNCTION voronoi_cells IS 'Voronoi cells that cover extent, in no order. Some hold no point; they lie outside extent.';

CREATE OR REPLACE FUNCTION voronoi_demand(points regclass, population regclass, area geometry)
RETURNS TABLE (id bigint, people double precision)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT AS $$
BEGIN
    -- GEOS gives wrong cells for points that all but coincide. A grid of 1/128 m makes them one, and moves no cell centre.
    EXECUTE format(
        'CREATE TEMP TABLE voronoi_site AS SELECT array_agg(id::bigint) AS ids, ST_SnapToGrid(geom, 0.0078125) AS geom '
        'FROM %s GROUP BY 2', points);
    CREATE INDEX ON voronoi_site USING gist (geom);
    CREATE TEMP TABLE voronoi_area AS SELECT ST_Subdivide(area, 64) AS geom;
    CREATE INDEX ON voronoi_area USING gist (geom);
    ANALYZE voronoi_site, voronoi_area;

    -- The part of each source that lies in the area, with its share of the people.
    EXECUTE format($query$
        CREATE TEMP TABLE voronoi_source AS
        SELECT row_number() OVER () AS source_no, part.geom, s.people * ST_Area(part.geom) / ST_Area(s.geom) AS people
        FROM %1$s s, LATERAL (
            SELECT CASE WHEN ST_Covers(a.geom, s.geom) THEN s.geom
                        ELSE ST_CollectionExtract(ST_Intersection(a.geom, s.geom), 3) END AS geom
            FROM voronoi_area a WHERE a.geom && s.geom OFFSET 0) part
        WHERE s.people > 0 AND ST_Area(s.geom) > 0 AND ST_Area(part.geom) > 0
        UNION ALL
        SELECT NULL, ST_Centroid(s.geom), s.people FROM %1$s s
        WHERE s.people > 0 AND ST_Area(s.geom) = 0 AND EXISTS (SELECT FROM voronoi_area a WHERE ST_Intersects(a.geom, s.geom))
    $query$, population);

    CREATE TEMP TABLE voronoi_cell AS
    SELECT site.ids, cell AS geom
    FROM voronoi_cells(ARRAY(SELECT geom FROM voronoi_site WHERE EXISTS (SELECT FROM voronoi_source WHERE source_no > 0)), area) cell,
         LATERAL (SELECT ids FROM voronoi_site s WHERE ST_Intersects(cell, s.geom) LIMIT 1) site;
    CREATE INDEX ON voronoi_source USING gist (geom);
    ANALYZE voronoi_source;

    RETURN QUERY
    WITH overlap AS MATERIALIZED (
        SELECT s.source_no, s.people, v.ids, s.size
        FROM voronoi_cell v, LATERAL (  -- cell by cell, so that PostGIS prepares each cell once
            SELECT x.source_no, x.people,
                   CASE WHEN v.geom ~ x.geom AND ST_Covers(v.geom, x.geom) THEN ST_Area(x.geom)
                        WHEN x.geom ~ v.geom AND ST_Covers(x.geom, v.geom) THEN ST_Area(v.geom)
                        ELSE ST_Area(ST_Intersection(x.geom, v.geom)) END AS size
            FROM voronoi_source x WHERE x.source_no > 0 AND ST_Intersects(v.geom, x.geom) OFFSET 0) s
    ), portion AS (  -- dividing by the sum of the overlaps conserves each source's people exactly
        SELECT o.ids, o.people * o.size / sum(o.size) OVER (PARTITION BY o.source_no) AS people FROM overlap o WHERE o.size > 0
        UNION ALL
        SELECT (SELECT ids FROM voronoi_site v ORDER BY v.geom <-> s.geom LIMIT 1), s.people
        FROM voronoi_source s WHERE s.source_no IS NULL
    )
    SELECT member, sum(p.people / cardinality(p.ids))::double precision FROM portion p, unnest(p.ids) member GROUP BY member;

    DROP TABLE voronoi_site, voronoi_area, voronoi_source, voronoi_cell;
END
$$;
COMMENT ON FUNCTION voronoi_demand IS
    'The people of each row (id, geom) of points: its Voronoi cell, clipped to area, takes its share by area of each '
    'polygon (people, geom) of population, and all of each point. Points at one spot, to about a centimetre, share equally. Not rounded.';
