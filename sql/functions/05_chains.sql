-- Chains: runs of edges without a choice of way. Most vertices only mark where a demand point attaches, so pgRouting
-- searches between the chains' ends, the junctions, and a vertex inside a chain is priced from those.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION merge_chains(region_id integer) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
DECLARE
    onward integer[];  -- for each half, the half that carries its chain on, or 0
    taken boolean[];  -- by edge_no
    walk integer[] := '{}';  -- one half of every edge, chain by chain; a chain's first is negated
    first integer;
    half integer;
BEGIN
    -- A half is an edge as seen from one end; half_no # 1 is the other. A chain passes through a vertex that has two
    -- edges, if they are open in the same directions.
    CREATE TEMP TABLE chain_half AS
    SELECT *, count(*) OVER w AS degree,
           CASE WHEN count(*) OVER w = 2 AND count(ticks) OVER w = count(reverse_ticks) OVER w
                THEN (sum(half_no) OVER w - half_no)::integer ELSE 0 END AS partner
    FROM (
        SELECT 2 * e.edge_no + h.side AS half_no, h.tail, h.head,
               round(nullif(h.cost, -1) * r.ticks_per_unit) AS ticks,
               round(nullif(h.reverse_cost, -1) * r.ticks_per_unit) AS reverse_ticks
        FROM region r JOIN edge e USING (region_id),
             LATERAL (VALUES (0, e.source, e.target, e.cost, e.reverse_cost),
                             (1, e.target, e.source, e.reverse_cost, e.cost)) h (side, tail, head, cost, reverse_cost)
        WHERE r.region_id = merge_chains.region_id AND e.source <> e.target AND greatest(e.cost, e.reverse_cost) >= 0
    ) halves WINDOW w AS (PARTITION BY tail);
    ANALYZE chain_half (half_no);

    onward := ARRAY(SELECT coalesce(h.partner, 0) FROM generate_series(1, (SELECT max(half_no) FROM chain_half)) n
                    LEFT JOIN chain_half h ON h.half_no = n # 1 ORDER BY n);
    taken := array_fill(false, ARRAY[cardinality(onward) / 2]);
    -- Start at real junctions. What is left then are lone paths, started at an end, and rings.
    FOREACH first IN ARRAY ARRAY(SELECT half_no FROM chain_half ORDER BY partner > 0, degree = 1, half_no) LOOP
        half := first;
        WHILE half > 0 AND NOT taken[half / 2] LOOP
            taken[half / 2] := true;
            walk := walk || CASE half WHEN first THEN -half ELSE half END;
            half := onward[half];
        END LOOP;
    END LOOP;

    WITH numbered AS (
        SELECT abs(signed) AS half_no, step, count(*) FILTER (WHERE signed < 0) OVER (ORDER BY step) AS chain_no
        FROM unnest(walk) WITH ORDINALITY u(signed, step)
    ), summed AS MATERIALIZED (
        SELECT n.chain_no, row_number() OVER w AS step, first_value(h.tail) OVER w AS source, h.head,
               sum(h.ticks) OVER w AS ticks, sum(h.reverse_ticks) OVER w AS reverse_ticks,
               lead(n.step) OVER w IS NULL AS is_last, other.degree = 1 AS is_dead_end
        FROM numbered n JOIN chain_half h USING (half_no) JOIN chain_half other ON other.half_no = n.half_no # 1
        WINDOW w AS (PARTITION BY n.chain_no ORDER BY n.step)
    ), chains AS (
        INSERT INTO chain
        SELECT merge_chains.region_id, chain_no, source, CASE WHEN NOT is_dead_end THEN head END, ticks, reverse_ticks
        FROM summed WHERE is_last
    )
    INSERT INTO chain_vertex
    SELECT merge_chains.region_id, head, chain_no, step, ticks, reverse_ticks FROM summed WHERE is_dead_end OR NOT is_last;
    DROP TABLE chain_half;
END
$$;
COMMENT ON FUNCTION merge_chains IS 'Fills chain and chain_vertex from a new region''s edges.';

CREATE OR REPLACE FUNCTION chain_ends(region_id integer, vertices integer[])
RETURNS TABLE (ordinal bigint, junction integer, leaving double precision, arriving double precision)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET enable_nestloop = on AS $$
    SELECT u.ordinal, way.*
    FROM unnest(vertices) WITH ORDINALITY u(vertex, ordinal)
    LEFT JOIN LATERAL (  -- by index, whatever the planner believes about a new region
        SELECT c.*, v.from_source, v.to_source
        FROM chain_vertex v JOIN chain c USING (region_id, chain_no)
        WHERE (v.region_id, v.vertex) = (chain_ends.region_id, u.vertex) LIMIT 1) c ON true,
    LATERAL (VALUES
        (CASE WHEN c.chain_no IS NULL THEN u.vertex END, 0::float8, 0::float8),
        (c.source, c.to_source, c.from_source),
        (c.target, c.ticks - c.from_source, c.reverse_ticks - c.to_source)
    ) way (junction, leaving, arriving)
    WHERE way.junction IS NOT NULL
$$;
COMMENT ON FUNCTION chain_ends IS
    'The junctions next to each vertex, by its position in the array, with the ticks for leaving by that junction and '
    'arriving from it; null where a one-way road forbids it. A junction is next to itself.';
