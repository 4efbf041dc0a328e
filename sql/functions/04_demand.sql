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

CREATE OR REPLACE FUNCTION voronoi_shares(points regclass, population regclass, area geometry, label name DEFAULT NULL)
RETURNS TABLE (id bigint, way text, people double precision)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET random_page_cost = 1 AS $$
BEGIN
    -- GEOS gives wrong cells for points that all but coincide. A grid of 1/128 m makes them one, and moves no cell centre.
    EXECUTE format(
        'CREATE TEMP TABLE voronoi_site AS SELECT array_agg(id::bigint) AS ids, ST_SnapToGrid(geom, 0.0078125) AS geom '
        'FROM %s GROUP BY 2', points);
    -- A search tests every box on each page that it opens, so these indexes have pages that are nearly empty.
    CREATE INDEX ON voronoi_site USING gist (geom) WITH (fillfactor = 10, buffering = on);
    CREATE TEMP TABLE voronoi_area AS SELECT ST_Subdivide(area, 64) AS geom;
    CREATE INDEX ON voronoi_area USING gist (geom);
    ANALYZE voronoi_site (geom), voronoi_area;

    -- The part of each source that lies in the area, with its share of the people.
    EXECUTE format($query$
        CREATE TEMP TABLE voronoi_source AS
        SELECT row_number() OVER () AS source_no, %2$s::text AS way, part.geom, s.people * ST_Area(part.geom) / ST_Area(s.geom) AS people
        FROM %1$s s, LATERAL (
            SELECT CASE WHEN ST_Covers(a.geom, s.geom) THEN s.geom
                        ELSE ST_CollectionExtract(ST_Intersection(a.geom, s.geom), 3) END AS geom
            FROM voronoi_area a WHERE a.geom && s.geom OFFSET 0) part
        WHERE s.people > 0 AND ST_Area(s.geom) > 0 AND ST_Area(part.geom) > 0
        UNION ALL
        SELECT NULL, %2$s::text, ST_Centroid(s.geom), s.people FROM %1$s s
        WHERE s.people > 0 AND ST_Area(s.geom) = 0 AND EXISTS (SELECT FROM voronoi_area a WHERE ST_Intersects(a.geom, s.geom))
    $query$, population, coalesce('s.' || quote_ident(label), 'NULL'));

    -- One diagram of millions of points would take gigabytes. So small polygons gather in patches and neighbouring patches in
    -- batches, each with a diagram of the points in its reach. No spot of a patch is farther from a point than by way of its middle.
    CREATE TEMP TABLE voronoi_patch AS
    WITH patch AS (
        SELECT array_agg(source_no) AS sources, array_agg(geom) AS shapes, ST_SetSRID(ST_Extent(geom)::geometry, ST_SRID(area)) AS box
        FROM voronoi_source WHERE source_no IS NOT NULL GROUP BY floor(ST_XMin(geom) / 500), floor(ST_YMin(geom) / 500)
    )
    SELECT sources, shapes,
           ntile(1 + least((SELECT count(*) FROM voronoi_site) / 100000, (SELECT count(*) FROM patch) / 100)::integer)
               OVER (ORDER BY middle) AS batch_no,
           ST_Expand(box, ST_MaxDistance(middle, box) + (SELECT v.geom <-> middle FROM voronoi_site v ORDER BY 1 LIMIT 1)) AS reach
    FROM patch, ST_Centroid(box) middle;
    CREATE INDEX ON voronoi_patch USING gist (reach) WITH (fillfactor = 10, buffering = on);
    CREATE TEMP TABLE voronoi_overlap (source_no bigint, ids bigint[], size double precision);

    FOR batch IN 1 .. (SELECT coalesce(max(batch_no), 0) FROM voronoi_patch) LOOP
        CREATE TEMP TABLE voronoi_batch AS
        SELECT unnest(sources) AS source_no, unnest(shapes) AS geom FROM voronoi_patch WHERE batch_no = batch;
        CREATE TEMP TABLE voronoi_near AS
        SELECT v.* FROM voronoi_site v, LATERAL (SELECT FROM voronoi_patch p WHERE p.batch_no = batch AND p.reach && v.geom LIMIT 1) reached
        WHERE v.geom && (SELECT ST_Extent(reach)::geometry FROM voronoi_patch WHERE batch_no = batch);
        CREATE INDEX ON voronoi_batch USING gist (geom) WITH (fillfactor = 10, buffering = on);
        CREATE INDEX ON voronoi_near USING gist (geom) WITH (fillfactor = 10, buffering = on);

        INSERT INTO voronoi_overlap
        SELECT part.source_no, site.ids, part.size
        FROM voronoi_cells(ARRAY(SELECT geom FROM voronoi_near), area) cell,
             LATERAL (SELECT ids, ST_Area(cell) = ST_Area(ST_Envelope(cell)) AS is_box
                      FROM voronoi_near v WHERE ST_Intersects(cell, v.geom) LIMIT 1) site,
             LATERAL (  -- cell by cell, so that PostGIS prepares each cell once
                 SELECT b.source_no,
                        -- Clipping is the quickest way for a census grid, but it can be wrong for a concave polygon.
                        CASE WHEN site.is_box AND ST_NPoints(b.geom) = 5 AND ST_Area(ST_ConvexHull(b.geom)) < 1.000000001 * ST_Area(b.geom)
                             THEN ST_Area(ST_ClipByBox2D(b.geom, cell))
                             WHEN cell ~ b.geom AND ST_Covers(cell, b.geom) THEN ST_Area(b.geom)
                             WHEN b.geom ~ cell AND ST_Covers(b.geom, cell) THEN ST_Area(cell)
                             WHEN ST_Intersects(cell, b.geom) THEN ST_Area(ST_Intersection(b.geom, cell)) END AS size
                 FROM voronoi_batch b WHERE cell && b.geom OFFSET 0) part
        WHERE part.size > 0;
        DROP TABLE voronoi_batch, voronoi_near;
    END LOOP;

    RETURN QUERY
    WITH portion AS (  -- dividing by the sum of the overlaps conserves each source's people exactly
        SELECT o.ids, s.way, s.people * o.size / sum(o.size) OVER (PARTITION BY source_no) AS people
        FROM voronoi_overlap o JOIN voronoi_source s USING (source_no)
        UNION ALL
        SELECT (SELECT max(ids)  -- of equals the last, so that the shape of the index does not decide
                FROM (SELECT ids FROM voronoi_site v ORDER BY v.geom <-> s.geom FETCH FIRST ROW WITH TIES) nearest), s.way, s.people
        FROM voronoi_source s WHERE s.source_no IS NULL
    )
    SELECT member, p.way, sum(p.people / cardinality(p.ids))::double precision FROM portion p, unnest(p.ids) member GROUP BY 1, 2;

    DROP TABLE voronoi_site, voronoi_area, voronoi_source, voronoi_patch, voronoi_overlap;
END
$$;
COMMENT ON FUNCTION voronoi_shares IS 'As voronoi_demand, with a row for each value of the column of population that label names.';

CREATE OR REPLACE FUNCTION voronoi_demand(points regclass, population regclass, area geometry)
RETURNS TABLE (id bigint, people double precision)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT AS $$
    SELECT s.id, s.people FROM voronoi_shares(points, population, area) s
$$;
COMMENT ON FUNCTION voronoi_demand IS
    'The people of each row (id, geom) of points: its Voronoi cell, clipped to area, takes its share by area of each '
    'polygon (people, geom) of population, and all of each point. Points at one spot, to about a centimetre, share equally. Not rounded.';

CREATE OR REPLACE FUNCTION home_shares(population regclass, area geometry, buildings regclass, land regclass)
RETURNS TABLE (way text, people double precision, geom geometry)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
BEGIN
    CREATE TEMP TABLE home_area AS SELECT ST_Subdivide(area, 64) AS geom;
    CREATE INDEX ON home_area USING gist (geom);
    ANALYZE home_area;

    -- Each table holds only what lies in the area. A cell on its border keeps its share by area of the people, since the
    -- map may end there.
    EXECUTE format($query$
        CREATE TEMP TABLE home_cell AS
        SELECT row_number() OVER () AS cell_no, s.geom, s.people * part.share AS people, part.share
        FROM %1$s s, LATERAL (
            SELECT sum(CASE WHEN ST_Covers(a.geom, s.geom) THEN 1 ELSE ST_Area(ST_Intersection(a.geom, s.geom)) / ST_Area(s.geom) END)
            FROM home_area a WHERE a.geom && s.geom AND ST_Area(s.geom) > 0) part (share)
        WHERE s.people > 0 AND part.share > 0;

        CREATE TEMP TABLE home_building AS
        SELECT b.floor_area::float8, centre AS geom FROM %2$s b, ST_Centroid(b.geom) centre
        WHERE b.floor_area > 0 AND EXISTS (SELECT FROM home_area a WHERE ST_Intersects(a.geom, centre));

        CREATE TEMP TABLE home_land AS
        SELECT CASE WHEN ST_Covers(a.geom, l.geom) THEN l.geom ELSE ST_CollectionExtract(ST_Intersection(a.geom, l.geom), 3) END AS geom
        FROM %3$s l JOIN home_area a ON a.geom && l.geom
    $query$, population, buildings, land);
    CREATE INDEX ON home_building USING gist (geom);
    CREATE INDEX ON home_land USING gist (geom);
    ANALYZE home_cell, home_building, home_land;

    RETURN QUERY
    WITH building AS MATERIALIZED (
        SELECT c.cell_no, b.* FROM home_cell c, LATERAL (SELECT * FROM home_building x WHERE ST_Intersects(c.geom, x.geom) OFFSET 0) b
    ), plot AS MATERIALIZED (  -- a square metre of floor accounts for ten of land; the rest is bare
        SELECT c.cell_no, piece AS geom, ST_Area(piece) AS size, greatest(0, ST_Area(piece) - 10 * (
                   SELECT coalesce(sum(b.floor_area), 0) FROM home_building b WHERE ST_Intersects(piece, b.geom))) AS bare
        FROM home_cell c, LATERAL (
            SELECT ST_CollectionExtract(ST_Intersection(c.geom, l.geom), 3) FROM home_land l WHERE ST_Intersects(c.geom, l.geom) OFFSET 0
        ) clipped (piece)
        WHERE ST_Area(piece) >= 1
    ), cell AS MATERIALIZED (
        SELECT c.*, coalesce(b.homes, 0) AS homes, coalesce(b.floor, 0) AS floor, coalesce(p.size, 0) AS land, coalesce(p.bare, 0) AS bare
        FROM home_cell c
        LEFT JOIN (SELECT cell_no, count(*) AS homes, sum(floor_area) AS floor FROM building GROUP BY 1) b USING (cell_no)
        LEFT JOIN (SELECT cell_no, sum(size) AS size, sum(bare) AS bare FROM plot GROUP BY 1) p USING (cell_no)
    ), usual AS (  -- m² of floor for each person: the median by floor, which well-mapped cells decide
        SELECT min(room) AS room, (SELECT count(*) >= 100 FROM building) AS is_known FROM (
            SELECT c.floor / c.people AS room, sum(c.floor) OVER (ORDER BY c.floor / c.people) / sum(c.floor) OVER () AS rank
            FROM cell c WHERE c.floor > 0) ranked
        WHERE rank >= 0.5
    ), split AS MATERIALIZED (
        -- Buildings take everyone, unless that would crowd them past belief: the sooner if they are few, or if residential
        -- land is bare. Then the map must lack some, and they take only the usual number. The same goes for the land.
        SELECT c.*, housed, settled
        FROM cell c, usual u,
             greatest(CASE WHEN c.bare > 2500 THEN 10 ELSE 4 END,
                      CASE WHEN u.is_known AND (c.bare > 2500 OR c.homes < 100) THEN least(u.room / 3, 30) END) least_room,
             coalesce(CASE WHEN c.floor >= c.people * least_room THEN c.people ELSE c.floor / greatest(u.room, 30) END) housed,
             coalesce(CASE WHEN c.land >= (c.people - housed) * 10 THEN c.people - housed ELSE c.land / 100 END) settled
    )
    SELECT 'buildings', s.housed * b.floor_area / s.floor, b.geom FROM split s JOIN building b USING (cell_no)
    UNION ALL
    SELECT 'land', s.settled * (p.bare + p.size / 20) / (s.bare + s.land / 20), p.geom
    FROM split s JOIN plot p USING (cell_no) WHERE s.settled > 0
    UNION ALL
    SELECT 'area', (s.people - s.housed - s.settled) / s.share, s.geom FROM split s WHERE s.people - s.housed - s.settled > 0;

    RETURN QUERY EXECUTE format('SELECT ''points'', people::float8, geom::geometry FROM %s WHERE ST_Area(geom) = 0', population);
    DROP TABLE home_area, home_cell, home_building, home_land;
END
$$;
COMMENT ON FUNCTION home_shares IS 'The population moved to its homes, for building_demand. Clipped to area, it holds as many people as before.';

CREATE OR REPLACE FUNCTION demand_by_way(points regclass, shares regclass, area geometry)
RETURNS TABLE (id bigint, people double precision, in_buildings double precision, on_land double precision, by_area double precision)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT AS $$
    SELECT s.id, sum(s.people), sum(s.people * (s.way = 'buildings')::integer), sum(s.people * (s.way = 'land')::integer),
           sum(s.people * (s.way = 'area')::integer)
    FROM voronoi_shares(points, shares, area, 'way') s GROUP BY s.id
$$;
COMMENT ON FUNCTION demand_by_way IS 'As building_demand, from a table of what home_shares returns.';

CREATE OR REPLACE FUNCTION building_demand(points regclass, population regclass, area geometry, buildings regclass, land regclass)
RETURNS TABLE (id bigint, people double precision, in_buildings double precision, on_land double precision, by_area double precision)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT AS $$
BEGIN
    CREATE TEMP TABLE home_share AS SELECT * FROM home_shares(population, area, buildings, land);
    RETURN QUERY EXECUTE 'SELECT * FROM demand_by_way($1, ''home_share'', $2)' USING points, area;
    DROP TABLE home_share;
END
$$;
COMMENT ON FUNCTION building_demand IS
    'As voronoi_demand, with the same total, but the people of each polygon go to its buildings (floor_area, geom), then to its '
    'residential land (geom), and only then by area. A building counts where its centre is. People given as points go to the nearest of points.';
