-- Three sources report cases by town, and they disagree about Ash and Fir.
SELECT * FROM 'examples/cases.csv';

-- One report for each town is true, so each town has a range.
CREATE TABLE towns AS REPAIR KEY (town) IN 'examples/cases.csv';
SELECT * FROM towns ORDER BY town;

-- Ranges can also be stated: Yew has not reported yet.
INSERT INTO towns VALUES ('Yew', 'south', BOUNDS(0, 10, 60));

-- Ordinary SQL gives the usual answer, and bounds that hold whichever reports are true.
SELECT region, sum(cases) AS cases, avg(cases) AS mean FROM towns GROUP BY region;

-- Rows have bounds too: Ash is surely among the top two, and three towns may be.
SELECT town, cases FROM towns ORDER BY cases DESC LIMIT 2;

-- The same in relational algebra.
π_{town} σ_{cases > 50} towns;
