-- Regions, runs and their history.

CREATE EXTENSION IF NOT EXISTS postgis;
CREATE EXTENSION IF NOT EXISTS pgrouting;

DO $$
BEGIN
    -- IF NOT EXISTS would demand CREATE on the database even where an administrator made the schema.
    IF to_regnamespace('pgfairloc') IS NULL THEN
        CREATE SCHEMA pgfairloc;
    END IF;
END
$$;
COMMENT ON SCHEMA pgfairloc IS 'Fair facility location: regions, runs and their history.';

CREATE FUNCTION pgfairloc.use_search_path() RETURNS text
LANGUAGE sql VOLATILE AS $$
    SELECT pg_catalog.set_config(
        'search_path',
        'pgfairloc, ' || pg_catalog.string_agg(DISTINCT extnamespace::regnamespace::text, ', ') || ', pg_temp',
        false)
    FROM pg_catalog.pg_extension
    WHERE extname IN ('postgis', 'pgrouting')
$$;
COMMENT ON FUNCTION pgfairloc.use_search_path IS
    'Sets this connection''s search_path to pgfairloc and the schemas of PostGIS and pgRouting. Each SQL file '
    'starts with it and each function keeps that path, so callers may have any search_path.';

SELECT pgfairloc.use_search_path();

CREATE TABLE migration (
    name       text PRIMARY KEY,
    checksum   text,
    applied_at timestamptz NOT NULL DEFAULT now()
);
COMMENT ON TABLE migration IS 'The migrations applied. The checksum is null after a plain psql install, until the tool connects.';

CREATE TABLE setting (
    only_row           boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    cache_megabytes    integer NOT NULL DEFAULT 1024 CHECK (cache_megabytes >= 0),
    functions_checksum text
);
COMMENT ON TABLE setting IS 'One row: the size limit of the distance cache, and which functions are installed.';
INSERT INTO setting DEFAULT VALUES;

CREATE TYPE place AS (
    point_no    integer,
    vertex      integer,
    edge_no     integer,
    fraction    double precision,
    access_cost double precision
);
COMMENT ON TYPE place IS
    'Where something joins the network: at a vertex, or at a fraction of an edge. point_no is set if it is '
    'one of the region''s points, whose distance to itself is 0.';

-- Regions. Geometry is stored in the region's metric CRS; the views show it in WGS 84.

CREATE TABLE region (
    region_id              integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name                   text NOT NULL UNIQUE CHECK (name <> ''),
    kind                   text NOT NULL CHECK (kind IN ('osm', 'graph', 'matrix', 'tables')),
    srid                   integer NOT NULL,
    unit                   text NOT NULL CHECK (unit IN ('m', 's', '')),
    resolution             double precision NOT NULL CHECK (resolution > 0),
    ticks_per_unit         double precision NOT NULL CHECK (ticks_per_unit > 0),
    vertex_count           integer NOT NULL,
    access_rate            double precision CHECK (access_rate >= 0),
    max_access             double precision CHECK (max_access > 0),
    point_count            integer NOT NULL,
    population             bigint NOT NULL CHECK (population > 0),
    population_unreachable bigint NOT NULL CHECK (population_unreachable >= 0),
    population_outside     bigint NOT NULL CHECK (population_outside >= 0),
    area                   geometry,
    source                 jsonb NOT NULL,
    notes                  text[] NOT NULL,
    created_at             timestamptz NOT NULL DEFAULT clock_timestamp()
);
COMMENT ON TABLE region IS 'A loaded network or matrix with its demand. It never changes.';
COMMENT ON COLUMN region.srid IS 'The metric CRS of the region''s geometry; 0 for plain plane coordinates, or none.';
COMMENT ON COLUMN region.ticks_per_unit IS
    'Routing adds whole ticks, so a path costs exactly the same from either end. A power of ten.';
COMMENT ON COLUMN region.access_rate IS 'The cost of a metre off the road; null if edges have no geometry to attach to.';

CREATE TABLE zone (
    region_id integer REFERENCES region ON DELETE CASCADE,
    zone_no   integer,
    name      text NOT NULL,
    geom      geometry NOT NULL,
    PRIMARY KEY (region_id, zone_no)
);
COMMENT ON TABLE zone IS 'Administrative zones. Each is aggregated apart.';

CREATE TABLE edge (
    region_id    integer REFERENCES region ON DELETE CASCADE,
    edge_no      integer,
    source       integer NOT NULL,
    target       integer NOT NULL,
    cost         double precision NOT NULL,
    reverse_cost double precision NOT NULL,
    usable       boolean NOT NULL,
    geom         geometry,
    PRIMARY KEY (region_id, edge_no)
);
COMMENT ON TABLE edge IS 'The network, cut wherever a demand point attaches. A negative cost closes that direction.';
COMMENT ON COLUMN edge.usable IS 'Whether points may attach here; false on stubs, one-way traps, motorways and tunnels.';

-- The same network, as pgRouting searches it. All costs are ticks, and null closes a direction.
CREATE TABLE chain (
    region_id     integer REFERENCES region ON DELETE CASCADE,
    chain_no      integer,
    source        integer NOT NULL,
    target        integer,
    ticks         double precision,
    reverse_ticks double precision,
    PRIMARY KEY (region_id, chain_no)
);
COMMENT ON TABLE chain IS 'Edges merged from one junction to the next. A dead end has no target.';

CREATE TABLE chain_vertex (
    region_id   integer REFERENCES region ON DELETE CASCADE,
    vertex      integer,
    chain_no    integer NOT NULL,
    step        integer NOT NULL CHECK (step >= 1),
    from_source double precision,
    to_source   double precision,
    PRIMARY KEY (region_id, vertex)
);
COMMENT ON TABLE chain_vertex IS 'The vertices that are not junctions, counted in steps from their chain''s source.';

CREATE TABLE point (
    region_id    integer REFERENCES region ON DELETE CASCADE,
    point_no     integer,
    weight       bigint NOT NULL CHECK (weight >= 0),
    access_cost  double precision CHECK (access_cost >= 0),
    vertex       integer,
    component    integer,
    zone_no      integer,
    is_demand    boolean NOT NULL,
    is_candidate boolean NOT NULL,
    point_id     text COLLATE "C" NOT NULL,
    name         text,
    geom         geometry,
    PRIMARY KEY (region_id, point_no),
    UNIQUE (region_id, point_id),
    CHECK ((vertex IS NULL) = (access_cost IS NULL)),
    CHECK (is_demand OR weight = 0),
    CHECK (vertex IS NOT NULL OR NOT is_candidate)
);
COMMENT ON TABLE point IS 'Demand points, and the other named places of a graph or matrix. Numbered from 0 without gaps.';

CREATE TABLE matrix_row (
    region_id integer REFERENCES region ON DELETE CASCADE,
    point_no  integer,
    sites     integer[] NOT NULL,
    costs     double precision[] NOT NULL CHECK (cardinality(costs) = cardinality(sites)),
    PRIMARY KEY (region_id, point_no)
);
COMMENT ON TABLE matrix_row IS 'A given cost matrix: for each point, the point_no of each site it can reach, and the cost.';

-- Unlogged, because all of it can be computed again. No unique key, so concurrent runs never wait on each other.
CREATE UNLOGGED TABLE search_cache (
    entry_id  bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    region_id integer NOT NULL REFERENCES region ON DELETE CASCADE,
    backward  boolean NOT NULL,
    start     integer NOT NULL,
    radius    double precision NOT NULL,
    bytes     bigint NOT NULL,
    junctions integer[] NOT NULL,
    ticks     double precision[] NOT NULL
);
ALTER TABLE search_cache ALTER junctions SET STORAGE EXTERNAL, ALTER ticks SET STORAGE EXTERNAL;
CREATE INDEX ON search_cache (region_id, backward, start, radius);
COMMENT ON TABLE search_cache IS 'Shortest-path searches already made. The oldest go when setting.cache_megabytes is passed.';

-- Runs.

CREATE TABLE run (
    run_id     integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    region_id  integer NOT NULL REFERENCES region ON DELETE CASCADE,
    method     text NOT NULL CHECK (method IN ('certified', 'v1', 'v2', 'alex', 'evaluate')),
    p          integer CHECK (p > 0),
    standard   double precision CHECK (standard >= 0),
    direction  text NOT NULL CHECK (direction IN ('to-facility', 'from-facility')),
    resolution double precision NOT NULL CHECK (resolution > 0),
    options    jsonb NOT NULL,
    status     text NOT NULL DEFAULT 'running' CHECK (status IN ('running', 'finished')),
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    CHECK ((p IS NULL) <> (standard IS NULL))
);
CREATE INDEX ON run (region_id);
COMMENT ON TABLE run IS 'One question about a region: p new facilities, or the fewest that meet a standard.';

CREATE TABLE run_site (
    run_id      integer REFERENCES run ON DELETE CASCADE,
    site_no     integer,
    site_id     text NOT NULL,
    name        text,
    is_existing boolean NOT NULL,
    place       place NOT NULL,
    geom        geometry,
    PRIMARY KEY (run_id, site_no)
);
COMMENT ON TABLE run_site IS
    'The existing facilities and candidates that the user gave. A run with no candidates here has the region''s.';

CREATE TABLE iteration (
    run_id        integer REFERENCES run ON DELETE CASCADE,
    iteration     integer CHECK (iteration >= 1),
    adp_count     integer NOT NULL CHECK (adp_count >= 1),
    alpha         double precision NOT NULL,
    max_distance  double precision NOT NULL,
    mean_distance double precision NOT NULL,
    gini          double precision NOT NULL,
    weighted_gini double precision NOT NULL,
    lower_bound   double precision CHECK (lower_bound <= max_distance),
    proven_levels integer NOT NULL,
    optimal       boolean NOT NULL,
    is_best       boolean NOT NULL,
    seconds       double precision NOT NULL,
    phase_seconds jsonb NOT NULL,
    state         jsonb NOT NULL,
    created_at    timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (run_id, iteration),
    -- A proven level settles the largest distance.
    CHECK (proven_levels = 0 OR lower_bound IS NOT DISTINCT FROM max_distance),
    CHECK (proven_levels > 0 OR NOT optimal)
);
COMMENT ON TABLE iteration IS 'One version of a run, written in one transaction and never changed.';
COMMENT ON COLUMN iteration.is_best IS 'Whether this was the run''s result when it was written. The last such is the result now.';
COMMENT ON COLUMN iteration.state IS 'All else that the next iteration needs.';

CREATE TABLE facility (
    run_id      integer,
    iteration   integer,
    facility_id text,
    site_no     integer NOT NULL,
    name        text,
    is_existing boolean NOT NULL,
    place       place NOT NULL,
    geom        geometry,
    facility_key bigint GENERATED ALWAYS AS IDENTITY,
    PRIMARY KEY (run_id, iteration, facility_id),
    UNIQUE (run_id, iteration, site_no),
    FOREIGN KEY (run_id, iteration) REFERENCES iteration ON DELETE CASCADE
);
COMMENT ON TABLE facility IS 'The facilities open in each iteration, existing ones included.';

CREATE TABLE adp (
    run_id         integer,
    adp_id         integer,
    parent_id      integer,
    iteration      integer NOT NULL,
    representative integer NOT NULL,
    members        integer[] NOT NULL CHECK (representative = ANY (members)),
    PRIMARY KEY (run_id, adp_id),
    FOREIGN KEY (run_id, parent_id) REFERENCES adp ON DELETE CASCADE,
    FOREIGN KEY (run_id, iteration) REFERENCES iteration ON DELETE CASCADE
);
CREATE INDEX ON adp (run_id, parent_id);
COMMENT ON TABLE adp IS
    'Aggregated demand points, each stored once. One lives from its iteration until the iteration of its children.';

CREATE TABLE certificate (
    run_id      integer REFERENCES run ON DELETE CASCADE,
    site_count  integer CHECK (site_count >= 0),
    lower_bound double precision CHECK (lower_bound > 0),
    customers   integer[] NOT NULL,
    PRIMARY KEY (run_id, site_count, lower_bound)
);
COMMENT ON TABLE certificate IS
    'Proofs: with any site_count new sites, one of these customers (by point_no) is at least lower_bound away.';

CREATE FUNCTION refuse_update() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    RAISE 'rows of pgfairloc.% never change', TG_TABLE_NAME USING HINT = 'Load a new region or start a new run.';
END
$$;
COMMENT ON FUNCTION refuse_update IS 'Keeps regions and old versions as they were written.';

DO $$
DECLARE
    frozen text;
BEGIN
    FOREACH frozen IN ARRAY '{region, zone, edge, chain, chain_vertex, point, matrix_row,
                              run_site, iteration, facility, adp, certificate}'::text[] LOOP
        EXECUTE format('CREATE TRIGGER frozen BEFORE UPDATE ON %I EXECUTE FUNCTION refuse_update()', frozen);
    END LOOP;
END
$$;

INSERT INTO migration (name) VALUES ('0001_schema');
