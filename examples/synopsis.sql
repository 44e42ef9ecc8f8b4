-- 200,000 sales, one every 150 seconds. A few are refunds.
CREATE TABLE sales AS
  WITH RECURSIVE n(i, luck) AS (SELECT 0, 1 UNION ALL SELECT i + 1, luck * 48271 % 2147483647 FROM n WHERE i < 199999)
  SELECT datetime('2025-01-01', (150 * i) || ' seconds') AS at, luck % 100 - 5 AS amount FROM n;

CREATE SYNOPSIS recent ON sales (amount) BY (at);

-- Each estimate is followed by the truth.
SELECT sum(amount), avg(amount), max(amount) FROM recent WHERE at BETWEEN '2025-03-10' AND '2025-09-20';
SELECT sum(amount), avg(amount), max(amount) FROM sales WHERE at BETWEEN '2025-03-10' AND '2025-09-20';

-- Any SQLite client could make these changes. The synopsis follows them.
INSERT INTO sales VALUES ('2025-12-24 10:00:00', 5000);
DELETE FROM sales WHERE amount < 0;

SELECT strftime('%m', at) AS month, sum(amount) FROM recent WHERE at >= '2025-11' GROUP BY month;
SELECT strftime('%m', at) AS month, sum(amount) FROM sales WHERE at >= '2025-11' GROUP BY month;
