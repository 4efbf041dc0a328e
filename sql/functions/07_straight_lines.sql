-- Distances in a region of points, which has no network: straight lines in its plane, or geodesics on WGS 84.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION on_surface(r region, spots geometry[])
RETURNS TABLE (ordinal bigint, x double precision, y double precision, u double precision, v double precision, w double precision)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT n, x, y,
           CASE WHEN r.geodesic THEN cosd(y) * cosd(x) ELSE x END, CASE WHEN r.geodesic THEN cosd(y) * sind(x) ELSE y END,
           CASE WHEN r.geodesic THEN sind(y) ELSE 0 END
    FROM (SELECT n, ST_X(g) AS x, ST_Y(g) AS y
          FROM (SELECT n, CASE WHEN r.geodesic THEN ST_Transform(spot, 4326)
                               WHEN r.srid > 0 THEN ST_Transform(spot, r.srid) ELSE spot END AS g
                FROM unnest(spots) WITH ORDINALITY s(spot, n) OFFSET 0) placed OFFSET 0) coordinates
$$;
COMMENT ON FUNCTION on_surface IS
    'Each spot''s x and y as straight_ticks takes them, and its position (u, v, w) in space. Chords between those '
    'positions are in proportion to the distances, to about 1%.';

CREATE OR REPLACE FUNCTION straight_ticks(
    geodesic boolean, ticks_per_unit double precision,
    x1 double precision, y1 double precision, x2 double precision, y2 double precision) RETURNS double precision
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN round(ticks_per_unit * CASE WHEN geodesic THEN ST_Distance(ST_Point(x1, y1)::geography, ST_Point(x2, y2)::geography)
                                       ELSE sqrt((x1 - x2) * (x1 - x2) + (y1 - y2) * (y1 - y2)) END);
END
$$;
COMMENT ON FUNCTION straight_ticks IS 'The length of a geodesic between longitudes and latitudes, or of a line in a plane, in whole ticks.';

CREATE OR REPLACE FUNCTION spots_of(r region, places place[]) RETURNS geometry[]
LANGUAGE sql STABLE SET search_path FROM CURRENT SET enable_nestloop = on AS $$
    SELECT ARRAY(SELECT (SELECT p.geom FROM point p WHERE (p.region_id, p.point_no) = (r.region_id, u.point_no))
                 FROM unnest(places) WITH ORDINALITY u ORDER BY u.ordinality)
$$;
COMMENT ON FUNCTION spots_of IS 'The geometry of each place that is one of the region''s points.';

CREATE OR REPLACE FUNCTION straight_distances(r region, origins geometry[], destinations geometry[], max_distance double precision)
RETURNS TABLE (origin bigint, destination bigint, distance double precision)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = on AS $$
    SELECT * FROM (
        SELECT a.ordinal, b.ordinal,
               rounded(straight_ticks(r.geodesic, r.ticks_per_unit, a.x, a.y, b.x, b.y), r.ticks_per_unit, r.resolution) AS distance
        FROM on_surface(r, origins) a, on_surface(r, destinations) b
        WHERE (a.u - b.u) * (a.u - b.u) + (a.v - b.v) * (a.v - b.v) + (a.w - b.w) * (a.w - b.w)
              <= (SELECT coalesce((max_distance + r.resolution) / CASE WHEN r.geodesic THEN 6300000 ELSE 1 END, 'Infinity') ^ 2)
        OFFSET 0) pair
    WHERE distance <= coalesce(max_distance, 'Infinity')
$$;
COMMENT ON FUNCTION straight_distances IS 'As place_distances, for two arrays of point geometries in a region of points.';

CREATE OR REPLACE FUNCTION nearest_spot(r region, spots geometry[])
RETURNS TABLE (point_no integer, facility integer, ticks double precision)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = on AS $$
    WITH f AS MATERIALIZED (SELECT * FROM on_surface(r, spots) WHERE x IS NOT NULL)
    SELECT (p.ordinal - 1)::integer, best.*
    FROM on_surface(r, ARRAY(SELECT geom FROM point x WHERE x.region_id = r.region_id ORDER BY x.point_no)) p,
    LATERAL (  -- only a facility whose chord is nearly the shortest is worth measuring
        SELECT f.ordinal::integer, straight_ticks(r.geodesic, r.ticks_per_unit, p.x, p.y, f.x, f.y) FROM f
        WHERE (f.u - p.u) * (f.u - p.u) + (f.v - p.v) * (f.v - p.v) + (f.w - p.w) * (f.w - p.w) <= (
            SELECT 1.03 * min((g.u - p.u) * (g.u - p.u) + (g.v - p.v) * (g.v - p.v) + (g.w - p.w) * (g.w - p.w)) FROM f g)
        ORDER BY 2, 1 LIMIT 1) best
$$;
COMMENT ON FUNCTION nearest_spot IS 'For each point of a region of points, the nearest of spots, by its position in the array.';
