-- What casts doubt on a region's data. Rows stored before this have nulls, but zones that share a name are told apart.

SELECT pgfairloc.use_search_path();

ALTER TABLE feature ADD not_open text;
COMMENT ON COLUMN feature.not_open IS 'The tag which says that it is not in use, such as disused=yes; null if there is none.';

ALTER TABLE edge ADD is_seasonal boolean;
COMMENT ON COLUMN edge.is_seasonal IS 'Whether the map says that it is open for only a part of the year, as an ice road is.';

ALTER TABLE point
    ADD people_moved double precision CHECK (people_moved >= 0),
    ADD moved_metres double precision CHECK (moved_metres >= 0),
    ADD source_has_homes boolean;
COMMENT ON COLUMN point.people_moved IS 'About how many of its people the population puts over 1 km away. No trip counts that way.';
COMMENT ON COLUMN point.moved_metres IS 'How far away those people are on average; 0 if there are none.';
COMMENT ON COLUMN point.source_has_homes IS
    'Where people were shared out by area: whether the map has homes for those of the population''s cell or polygon at this point.';

ALTER TABLE zone ADD shared_name text;
COMMENT ON COLUMN zone.shared_name IS 'The name that it shares with other zones, to which name adds what tells them apart; else null.';

-- Stored zones that share a name get a number. But in a user's file, rows with one name may be parts of one zone: where
-- most rows touch a namesake, and where a small row lies off a much larger namesake, with no other zone nearer.
CREATE TABLE renamed_zone AS
WITH in_parts AS (
    SELECT z.region_id FROM zone z JOIN region r USING (region_id)
    WHERE r.source ? 'zones' AND EXISTS (
        SELECT FROM zone o WHERE (o.region_id, o.name) = (z.region_id, z.name)
        AND CASE WHEN o.region_id = z.region_id AND o.zone_no <> z.zone_no THEN ST_DWithin(o.geom, z.geom, 1) END)
    GROUP BY z.region_id HAVING count(*) > greatest(2, (SELECT count(*) / 2.0 FROM zone o WHERE o.region_id = z.region_id))
), repeated AS MATERIALIZED (
    SELECT * FROM zone
    WHERE (region_id, name) IN (SELECT region_id, name FROM zone GROUP BY 1, 2 HAVING count(*) > 1) AND region_id NOT IN (TABLE in_parts)
), namesake AS (
    SELECT z.region_id, z.zone_no, z.name, coalesce(mainland.zone_no, z.zone_no) AS whole_no
    FROM repeated z JOIN region r USING (region_id) LEFT JOIN LATERAL (
        SELECT nearest.zone_no FROM (
            SELECT o.* FROM zone o
            WHERE o.region_id = z.region_id AND o.zone_no <> z.zone_no AND r.source ? 'zones'
              AND (o.name <> z.name OR ST_Area(o.geom) > 10 * ST_Area(z.geom))
            ORDER BY ST_Distance(o.geom, z.geom), o.zone_no LIMIT 1) nearest
        WHERE nearest.name = z.name AND NOT ST_Intersects(nearest.geom, z.geom)
    ) mainland ON true
), numbered AS (
    SELECT *, dense_rank() OVER (PARTITION BY region_id, name ORDER BY whole_no) AS number FROM namesake
)
SELECT region_id, zone_no, format('%s (%s)', name, number) AS name
FROM numbered WHERE (region_id, name) IN (SELECT region_id, name FROM numbered WHERE number > 1);

ALTER TABLE zone DISABLE TRIGGER frozen;
UPDATE zone z SET name = renamed.name, shared_name = z.name
FROM renamed_zone renamed WHERE (renamed.region_id, renamed.zone_no) = (z.region_id, z.zone_no);
ALTER TABLE zone ENABLE TRIGGER frozen;

-- An iteration names the zones of its hardest-hit places, and verify holds those names against the region's.
ALTER TABLE iteration DISABLE TRIGGER frozen;
DO $$
DECLARE
    places text;
BEGIN
    FOREACH places IN ARRAY '{beyond, displaced}'::text[] LOOP
        EXECUTE format($query$
            UPDATE iteration i SET %1$I = (
                SELECT jsonb_agg(CASE WHEN renamed.name IS NULL THEN place ELSE place || jsonb_build_object('zone', renamed.name) END ORDER BY n)
                FROM jsonb_array_elements(i.%1$I) WITH ORDINALITY listed (place, n)
                LEFT JOIN point p ON p.region_id = run.region_id AND p.point_id = place ->> 'point_id' COLLATE "C" AND p.is_demand
                LEFT JOIN renamed_zone renamed ON (renamed.region_id, renamed.zone_no) = (p.region_id, p.zone_no))
            FROM run
            WHERE run.run_id = i.run_id AND run.region_id IN (SELECT region_id FROM renamed_zone) AND i.%1$I -> 0 IS NOT NULL
        $query$, places);
    END LOOP;
END
$$;
ALTER TABLE iteration ENABLE TRIGGER frozen;
DROP TABLE renamed_zone;

-- With run_id first, the planner took this index to check each row of facility_people, and read the whole iteration each time.
ALTER TABLE facility
    DROP CONSTRAINT facility_run_id_iteration_site_no_key,
    ADD UNIQUE (site_no, run_id, iteration);

INSERT INTO migration (name) VALUES ('0007_doubts');
