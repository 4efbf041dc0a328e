-- What an extract holds besides its network, and each result's worst-served places. Rows stored before this have nulls.

SELECT pgfairloc.use_search_path();

ALTER TABLE region
    ADD has_map boolean NOT NULL DEFAULT false,
    ADD road_rate double precision CHECK (road_rate >= 0),
    ADD CHECK (kind = 'osm' OR NOT has_map);
COMMENT ON COLUMN region.has_map IS 'Whether its features, names and water were kept, and its points'' surroundings looked at.';
COMMENT ON COLUMN region.road_rate IS 'The mean cost of a metre of road, without tracks and ferries; null if edges have no geometry.';

ALTER TABLE edge ADD road text;
COMMENT ON COLUMN edge.road IS 'OpenStreetMap''s value for highway; or ferry, or landing, which carries half of a ferry''s wait.';
COMMENT ON COLUMN edge.usable IS
    'Whether sites may attach here; false on stubs, one-way traps, motorways, bridges, tunnels and ferries.';

ALTER TABLE point
    ADD has_building boolean,
    ADD is_built_up boolean,
    ADD track_metres double precision CHECK (track_metres >= 0),
    ADD by_ferry boolean;
COMMENT ON COLUMN point.has_building IS 'Whether a building in which people live or work touches its cell.';
COMMENT ON COLUMN point.is_built_up IS 'Whether its cell holds the centre of such a building, beside a road better than a track.';
COMMENT ON COLUMN point.track_metres IS 'The least length of track on any way from it to the better roads.';
COMMENT ON COLUMN point.by_ferry IS 'Whether only a ferry links it to the larger part of its network.';

CREATE TABLE feature (
    region_id integer REFERENCES region ON DELETE CASCADE,
    key       text,
    value     text,
    osm_id    text,
    name      text,
    repeats   text[] NOT NULL,
    in_area   boolean NOT NULL,
    geom      geometry,
    feature_key bigint GENERATED ALWAYS AS IDENTITY,
    PRIMARY KEY (region_id, key, value, osm_id),
    CHECK (geom IS NOT NULL OR NOT in_area)
);
COMMENT ON TABLE feature IS 'The map''s amenities, health care, emergency services and shops: a row for each tag of each.';
COMMENT ON COLUMN feature.repeats IS 'The other objects that stand for the same thing, as a hospital''s node and its building do.';
COMMENT ON COLUMN feature.geom IS 'A point; null if the extract lacks the object''s outline.';

CREATE TABLE settlement (
    region_id     integer REFERENCES region ON DELETE CASCADE,
    settlement_no integer,
    name          text NOT NULL,
    kind          text NOT NULL,
    population    integer,
    zone_no       integer,
    geom          geometry NOT NULL,
    PRIMARY KEY (region_id, settlement_no)
);
COMMENT ON TABLE settlement IS 'The map''s named places, from cities to farms. kind is OpenStreetMap''s value for place.';

CREATE TABLE street (
    region_id integer REFERENCES region ON DELETE CASCADE,
    street_no integer,
    name      text NOT NULL,
    geom      geometry NOT NULL,
    PRIMARY KEY (region_id, street_no)
);
COMMENT ON TABLE street IS 'The roads that have a name or a number, roughly drawn.';

CREATE TABLE outline (
    region_id  integer REFERENCES region ON DELETE CASCADE,
    outline_no integer,
    kind       text NOT NULL CHECK (kind IN ('sea', 'coast', 'lake', 'river', 'cut')),
    geom       geometry NOT NULL,
    PRIMARY KEY (region_id, outline_no)
);
COMMENT ON TABLE outline IS 'Water, and the cuts: where roads or buildings leave the extract.';

-- Regions in different CRSs share these indexes, so search them with && and a region_id, and never with <->.
CREATE INDEX ON settlement USING gist (geom);
CREATE INDEX ON street USING gist (geom);

ALTER TABLE facility ADD near text;
COMMENT ON COLUMN facility.near IS 'Where it is, in the map''s names.';

ALTER TABLE iteration
    ADD people_deciding bigint CHECK (people_deciding > 0),
    ADD max_without double precision CHECK (max_without < max_distance);
COMMENT ON COLUMN iteration.people_deciding IS 'The few farthest people who decide the maximum. Null unless is_best.';
COMMENT ON COLUMN iteration.max_without IS 'The maximum of the same sites without them; null if they are everyone.';

CREATE TABLE worst_place (
    run_id    integer,
    iteration integer,
    place_no  integer CHECK (place_no >= 1),
    point_no  integer NOT NULL,
    distance  double precision NOT NULL,
    deciding  bigint NOT NULL CHECK (deciding >= 0),
    near      text,
    PRIMARY KEY (run_id, iteration, place_no),
    FOREIGN KEY (run_id, iteration) REFERENCES iteration ON DELETE CASCADE
);
COMMENT ON TABLE worst_place IS 'The farthest customers of a few places that lie well apart, for each iteration that was the best so far.';
COMMENT ON COLUMN worst_place.deciding IS 'The people at and around it who are among the few that decide the maximum.';

-- The new tables are frozen like their neighbours, and whoever may use those may use them.
DO $$
DECLARE
    new text;
    neighbour regclass;
    granted record;
BEGIN
    FOR new, neighbour IN
        VALUES ('feature', 'point'), ('settlement', 'point'), ('street', 'point'), ('outline', 'point'),
               ('worst_place', 'facility'), ('facility_people', 'facility')
    LOOP
        EXECUTE format('CREATE OR REPLACE TRIGGER frozen BEFORE UPDATE ON %I EXECUTE FUNCTION refuse_update()', new);
        FOR granted IN
            SELECT a.privilege_type, CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END AS role
            FROM pg_class c, aclexplode(c.relacl) a WHERE c.oid = neighbour
        LOOP
            EXECUTE format('GRANT %s ON %I TO %s', granted.privilege_type, new, granted.role);
        END LOOP;
    END LOOP;
END
$$;

INSERT INTO migration (name) VALUES ('0005_map');
