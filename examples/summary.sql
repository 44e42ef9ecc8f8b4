-- 100,000 trips. Each town has routes to three others, and the fare goes with the destination.
CREATE TABLE trips AS
  WITH RECURSIVE n(i, luck) AS (SELECT 1, 1 UNION ALL SELECT i + 1, luck * 48271 % 2147483647 FROM n WHERE i < 100000),
    routes AS (SELECT luck % 97 * (luck % 89) / 900 AS town, 1 + luck / 7 % 3 AS hop, luck FROM n)
  SELECT char(65 + town) AS origin, char(65 + town + hop) AS destination,
         10 * (town + hop) + luck / 100 % 20 AS fare, luck / 10000 % 7 AS weekday FROM routes;

CREATE SUMMARY outline ON trips (origin, destination, fare, weekday);

-- The truth, for comparison. After that the table is no longer needed.
SELECT destination, count(*) AS trips, avg(fare) FROM trips WHERE origin = 'C' AND weekday < 5
GROUP BY destination ORDER BY trips DESC LIMIT 2;
DROP TABLE trips;

SELECT destination, count(*) AS trips, avg(fare) FROM outline WHERE origin = 'C' AND weekday < 5
GROUP BY destination ORDER BY trips DESC LIMIT 2;

-- The first route is rare, and the second does not exist.
SELECT count(*) FROM outline WHERE origin = 'J' AND destination = 'K';
SELECT count(*) FROM outline WHERE origin = 'A' AND destination = 'K';
