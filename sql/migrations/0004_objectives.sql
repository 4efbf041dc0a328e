-- Objectives other than the maximum, and figures that every plan reports. Rows stored before this have nulls for those.

SELECT pgfairloc.use_search_path();

ALTER TABLE run
    ADD objective text NOT NULL DEFAULT 'minimax' CHECK (objective IN ('minimax', 'mean', 'coverage', 'kolm-pollak')),
    ADD share double precision CHECK (share > 0 AND share <= 1),
    ADD within double precision CHECK (within >= 0),
    ADD CHECK (objective = 'minimax' OR (share IS NULL AND standard IS NULL)),
    ADD CHECK (objective <> 'coverage' OR within IS NOT NULL);
COMMENT ON COLUMN run.share IS 'The share of people that minimax is about; null for everyone, level by level.';
COMMENT ON COLUMN run.within IS 'The distance at which coverage is counted.';

ALTER TABLE iteration
    ADD objective_value double precision,
    ADD objective_bound double precision,
    ADD farthest double precision,
    ADD fewest_bound integer,
    ADD distance_90 double precision,
    ADD distance_99 double precision,
    ADD kolm_pollak double precision,
    ADD kappa double precision,
    ADD people_unserved bigint NOT NULL DEFAULT 0,
    ADD people_beyond bigint,
    ADD beyond jsonb,
    ADD CHECK ((objective_value IS NULL) = (objective_bound IS NULL)),
    -- A limit leaves nobody out.
    ADD CHECK (farthest IS NULL OR (max_distance <= farthest AND people_unserved = 0));
COMMENT ON COLUMN iteration.objective_value IS 'A distance, or people for coverage. Null where the objective is the maximum itself.';
COMMENT ON COLUMN iteration.objective_bound IS 'No plan has a better value. Its certificate is in state.';
COMMENT ON COLUMN iteration.farthest IS 'The distance that nobody may be beyond.';
COMMENT ON COLUMN iteration.fewest_bound IS 'For a share within a standard: no fewer new sites can meet it.';
COMMENT ON COLUMN iteration.kappa IS 'The rate, per unit of distance, behind kolm_pollak.';
COMMENT ON COLUMN iteration.people_unserved IS 'Those who reach no facility. The maximum, mean, Gini and Kolm-Pollak figures leave them out.';
COMMENT ON COLUMN iteration.people_beyond IS 'Those farther than the standard, the within or the share''s distance; the unserved included.';
COMMENT ON COLUMN iteration.beyond IS 'The farthest few of their demand points.';

CREATE TABLE facility_people (
    run_id      integer,
    iteration   integer,
    facility_id text,
    people      bigint NOT NULL CHECK (people >= 0),
    PRIMARY KEY (run_id, iteration, facility_id),
    FOREIGN KEY (run_id, iteration, facility_id) REFERENCES facility ON DELETE CASCADE
);
COMMENT ON TABLE facility_people IS
    'The people that assignments() gives each facility. It takes a search, so it is kept only for an iteration that was a result.';
CREATE TRIGGER frozen BEFORE UPDATE ON facility_people EXECUTE FUNCTION refuse_update();

INSERT INTO migration (name) VALUES ('0004_objectives');
