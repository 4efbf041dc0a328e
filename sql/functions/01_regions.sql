-- Looking regions up, and showing them.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION find_region(region text) RETURNS region
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    result pgfairloc.region;
BEGIN
    SELECT * INTO result FROM pgfairloc.region r WHERE r.name = find_region.region;
    IF NOT FOUND THEN
        RAISE 'there is no region named %', quote_nullable(region)
            USING ERRCODE = 'no_data_found', HINT = 'See the table pgfairloc.region.';
    END IF;
    RETURN result;
END
$$;
COMMENT ON FUNCTION find_region IS 'The region with this name; an error if there is none.';

CREATE OR REPLACE FUNCTION to_wgs84(geom geometry) RETURNS geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
    SELECT CASE WHEN ST_SRID(geom) > 0 THEN ST_Transform(geom, 4326) END
$$;
COMMENT ON FUNCTION to_wgs84 IS 'A stored geometry as longitude and latitude; null if it has no CRS.';

CREATE OR REPLACE FUNCTION rounded(ticks double precision, ticks_per_unit double precision, resolution double precision)
RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN resolution = 1 THEN pg_catalog.floor(ticks / ticks_per_unit + 0.5)  -- needs no slow decimal product
                ELSE (pg_catalog.floor(ticks / (ticks_per_unit * resolution) + 0.5)::bigint * resolution::numeric)::float8 END
$$;
COMMENT ON FUNCTION rounded IS 'Ticks as a cost: the nearest whole multiple of resolution.';

CREATE OR REPLACE FUNCTION as_place(p pgfairloc.point) RETURNS place
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT (p.point_no, p.vertex, NULL, NULL, p.access_cost)::pgfairloc.place
$$;
COMMENT ON FUNCTION as_place IS 'Where a row of the table point joins the network.';

CREATE OR REPLACE VIEW region_edges AS
SELECT r.name AS region, e.edge_no AS edge_id, e.source, e.target, e.cost, e.reverse_cost, e.usable,
       to_wgs84(e.geom)::geometry(LineString, 4326) AS geom,
       (r.region_id::bigint << 32) + e.edge_no AS fid, e.road, e.is_seasonal
FROM edge e JOIN region r USING (region_id);
COMMENT ON VIEW region_edges IS 'Every region''s network. A negative cost closes that direction.';

CREATE OR REPLACE VIEW region_points AS
SELECT r.name AS region, p.point_id COLLATE "default" AS point_id, p.name, p.weight, p.vertex, p.access_cost,
       p.component, z.name AS zone, to_wgs84(p.geom)::geometry(Point, 4326) AS geom,
       (r.region_id::bigint << 32) + p.point_no AS fid, p.has_building, p.is_built_up, p.people_moved, p.moved_metres
FROM point p JOIN region r USING (region_id) LEFT JOIN zone z USING (region_id, zone_no)
WHERE p.is_demand;
COMMENT ON VIEW region_points IS 'Every region''s demand points. A point with a null vertex is unreachable.';

CREATE OR REPLACE VIEW region_zones AS
SELECT r.name AS region, z.name AS zone, ST_Multi(to_wgs84(z.geom))::geometry(MultiPolygon, 4326) AS geom,
       (r.region_id::bigint << 32) + z.zone_no AS fid
FROM zone z JOIN region r USING (region_id);
COMMENT ON VIEW region_zones IS 'Every region''s administrative zones.';

CREATE OR REPLACE VIEW region_areas AS
SELECT name AS region, ST_Multi(to_wgs84(area))::geometry(MultiPolygon, 4326) AS geom, region_id AS fid
FROM region
WHERE area IS NOT NULL;
COMMENT ON VIEW region_areas IS 'The study area of each region that has one.';
