-- An online survey of 600 people reached mostly the young, who spend more time online.
CREATE TABLE survey AS
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 600)
  SELECT iif(i % 5, 'young', 'old') AS age, iif(i % 3, 'city', 'country') AS area,
         iif(i % 5, 4, 1) + i % 7 / 2.0 AS hours FROM n;
SELECT avg(hours) AS hours FROM survey;

-- The census says how many people there are of each kind.
CREATE TABLE by_age(age TEXT, people INTEGER);
INSERT INTO by_age VALUES ('young', 40000), ('old', 60000);
CREATE TABLE by_area(area TEXT, people INTEGER);
INSERT INTO by_area VALUES ('city', 55000), ('country', 45000);

CREATE POPULATION town FROM survey MARGINS (by_age, by_area);
SELECT avg(hours) AS hours FROM town;
SELECT area, count(*) AS people, avg(hours) AS hours FROM town WHERE age = 'old' GROUP BY area;
SELECT fact, subject, round(value, 3) AS value FROM town__fit WHERE fact IN ('effective rows', 'margin error');
