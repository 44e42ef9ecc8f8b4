-- 20,000 customers and 30,000 orders. The customers' ids are scattered over the orders.
CREATE TABLE customers AS
  WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 20000)
  SELECT id, iif(id % 3, 'retail', 'trade') AS kind, 100 + id % 400 AS credit FROM n;
CREATE TABLE orders AS
  WITH RECURSIVE n(i, luck) AS (SELECT 1, 1 UNION ALL SELECT i + 1, luck * 48271 % 2147483647 FROM n WHERE i < 30000)
  SELECT 1 + luck % 20000 AS customer, 5 + i % 90 AS amount FROM n;

CREATE SAMPLE some_customers ON customers WITH (fraction = 0.2, seed = 1);
CREATE SAMPLE some_orders ON orders WITH (fraction = 0.2, seed = 1);

-- Each estimate is followed by the truth.
SELECT kind, sum(amount) AS revenue FROM some_orders JOIN customers ON customer = id GROUP BY kind;
SELECT kind, sum(amount) AS revenue FROM orders JOIN customers ON customer = id GROUP BY kind;

-- Most customers have no order in the sample. How many have none at all?
SELECT count(*) AS idle FROM some_customers WHERE id NOT IN (SELECT customer FROM some_orders);
SELECT count(*) AS idle FROM customers WHERE id NOT IN (SELECT customer FROM orders);
