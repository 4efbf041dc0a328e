-- What casts doubt on a region's data. Rows stored before this have nulls.

SELECT pgfairloc.use_search_path();

ALTER TABLE feature ADD not_open text;
COMMENT ON COLUMN feature.not_open IS 'The tag which says that it is not in use, such as disused=yes; null if there is none.';

INSERT INTO migration (name) VALUES ('0007_doubts');
