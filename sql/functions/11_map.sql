-- What the map has besides roads, and saying where something is.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE VIEW region_features AS
SELECT r.name AS region, f.key, f.value, f.osm_id, f.name, f.repeats, f.in_area,
       to_wgs84(f.geom)::geometry(Point, 4326) AS geom, f.feature_key AS fid, f.not_open
FROM feature f JOIN region r USING (region_id);
COMMENT ON VIEW region_features IS
    'Every region''s amenities, health care, emergency services and shops. One that is mapped twice has one row for each tag.';

CREATE OR REPLACE VIEW region_settlements AS
SELECT r.name AS region, s.name, s.kind, s.population, to_wgs84(s.geom)::geometry(Point, 4326) AS geom,
       (r.region_id::bigint << 32) + s.settlement_no AS fid
FROM settlement s JOIN region r USING (region_id);
COMMENT ON VIEW region_settlements IS 'Every region''s named places, from cities to farms.';

CREATE OR REPLACE FUNCTION settlement_size(kind text) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT CASE kind WHEN 'city' THEN 3 WHEN 'town' THEN 2 WHEN 'village' THEN 1.4 WHEN 'suburb' THEN 1.2 WHEN 'hamlet' THEN 1
                     WHEN 'quarter' THEN 0.8 WHEN 'neighbourhood' THEN 0.7 WHEN 'locality' THEN 0.3 WHEN 'island' THEN 0.3
                     ELSE 0.5 END::float8
$$;
COMMENT ON FUNCTION settlement_size IS 'How far the name of this kind of place carries, where a hamlet''s is 1.';

CREATE OR REPLACE FUNCTION settlement_name(region_id integer, settlement_no integer) RETURNS text
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    own record;
BEGIN
    SELECT s.name, s.zone_no, z.name AS zone, z.shared_name INTO own
    FROM settlement s LEFT JOIN zone z USING (region_id, zone_no)
    WHERE (s.region_id, s.settlement_no) = (settlement_name.region_id, settlement_name.settlement_no);
    IF own.shared_name IS NULL THEN
        RETURN own.name;
    END IF;
    IF own.name = own.shared_name OR EXISTS (
        SELECT FROM settlement s JOIN zone z USING (region_id, zone_no)
        WHERE s.region_id = settlement_name.region_id AND s.name = own.name AND s.zone_no <> own.zone_no AND z.shared_name = own.shared_name
    ) THEN
        RETURN own.name || substr(own.zone, length(own.shared_name) + 1);
    END IF;
    RETURN own.name;
END
$$;
COMMENT ON FUNCTION settlement_name IS
    'A settlement''s name. Where zones share a name, it is told apart as its zone is, if it has that name too or a namesake in the other zone.';

CREATE OR REPLACE FUNCTION nearest_settlement(
    region_id integer, spot geometry, zone_no integer, whole boolean,
    OUT name text, OUT kind text, OUT geom geometry, OUT score double precision)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    reach double precision;
    chosen integer;
BEGIN
    FOREACH reach IN ARRAY '{3000, 30000}'::float8[] LOOP  -- most are found in a small box
        SELECT s.settlement_no, s.kind, s.geom, ST_Distance(s.geom, spot) / settlement_size(s.kind)
               * CASE WHEN s.zone_no IS DISTINCT FROM nearest_settlement.zone_no THEN 2 ELSE 1 END
        INTO chosen, kind, geom, score
        FROM (SELECT * FROM settlement x WHERE x.geom && ST_Expand(spot, reach) OFFSET 0) s
        WHERE s.region_id = nearest_settlement.region_id AND (s.kind IN ('city', 'town', 'village') OR NOT whole)
        ORDER BY 4, s.settlement_no LIMIT 1;
        EXIT WHEN score * settlement_size('city') <= reach;
    END LOOP;
    name := settlement_name(region_id, chosen);
END
$$;
COMMENT ON FUNCTION nearest_settlement IS
    'The one with the least score: its metres over its size, doubled across a zone''s border. whole asks for a village or more.';

CREATE OR REPLACE FUNCTION place_name(region_id integer, spot geometry, zone_no integer DEFAULT NULL) RETURNS text
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    home integer := zone_no;
    nearest record;
    place text;
    road text;
    gap double precision;
    reach double precision;
BEGIN
    IF home IS NULL THEN
        SELECT min(z.zone_no) INTO home FROM zone z WHERE z.region_id = place_name.region_id AND z.geom && spot
        AND CASE WHEN z.region_id = place_name.region_id THEN ST_Intersects(z.geom, spot) END;
    END IF;
    nearest := nearest_settlement(region_id, spot, home, whole => false);
    place := nearest.name;
    FOREACH reach IN ARRAY '{150, 1500}'::float8[] LOOP  -- a street farther off is for where there is no other name
        SELECT s.name, ST_Distance(s.geom, spot) INTO road, gap
        FROM (SELECT * FROM street x WHERE x.geom && ST_Expand(spot, reach) OFFSET 0) s
        WHERE s.region_id = place_name.region_id ORDER BY 2, s.street_no LIMIT 1;
        EXIT WHEN gap <= reach OR nearest.score <= 10000 OR home IS NOT NULL;
    END LOOP;

    -- On a named street, a small settlement far away would only confuse.
    IF nearest.score <= (CASE WHEN gap <= 150 THEN 4000 ELSE 10000 END) IS NOT TRUE THEN
        place := (SELECT z.name FROM zone z WHERE (z.region_id, z.zone_no) = (place_name.region_id, home));
    ELSIF ST_Distance(nearest.geom, spot) > greatest(2000, 1500 * settlement_size(nearest.kind)) THEN
        place := format('%s km %s of %s', round(ST_Distance(nearest.geom, spot) / 1000),
            ('{N, NE, E, SE, S, SW, W, NW}'::text[])[round(degrees(ST_Azimuth(nearest.geom, spot)) / 45)::integer % 8 + 1], place);
    ELSIF nearest.kind IN ('suburb', 'quarter', 'neighbourhood') THEN
        nearest := nearest_settlement(region_id, spot, home, whole => true);
        place := concat_ws(', ', CASE WHEN nearest.score <= 4000 THEN nullif(nearest.name, place) END, place);
    END IF;
    RETURN CASE WHEN gap <= 150 THEN concat_ws(', ', place, nullif(road, place))
                ELSE coalesce(place, CASE WHEN gap <= 1500 THEN 'off ' || road END) END;
END
$$;
COMMENT ON FUNCTION place_name IS 'As near, for a point in the region''s CRS. Giving its zone_no saves looking that up.';

CREATE OR REPLACE FUNCTION near(region text, geom geometry) RETURNS text
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    id integer;
    crs integer;
BEGIN
    -- find_region's row carries the study area, too much to fetch for each point. It is left to word the error.
    SELECT r.region_id, r.srid INTO id, crs FROM pgfairloc.region r WHERE r.name = near.region;
    IF NOT FOUND THEN
        PERFORM find_region(region);
    ELSIF ST_SRID(geom) = 0 THEN
        RAISE 'the geometry must have an SRID' USING ERRCODE = 'invalid_parameter_value';
    END IF;
    RETURN CASE WHEN crs > 0 THEN place_name(id, ST_PointOnSurface(ST_Transform(geom, crs))) END;
END
$$;
COMMENT ON FUNCTION near IS
    'Where a geometry in any CRS is, in the map''s names: a settlement or else the zone, and a street within 150 m. Null if it has none.';
