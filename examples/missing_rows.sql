CREATE TABLE sales(day TEXT, branch TEXT, price REAL);
INSERT INTO sales VALUES ('2024-11-10', 'Chicago', 120), ('2024-11-10', 'Trenton', 35.5),
                         ('2024-11-13', 'Chicago', 18);

-- Two days failed to load. Each had at most 300 sales, none above 149.99.
CREATE MISSING ROWS monday ON sales WHERE day = '2024-11-11'
  CHECK (price BETWEEN 0.99 AND 149.99 AND branch IN ('Chicago', 'Trenton')) COUNT BETWEEN 0 AND 300;
CREATE MISSING ROWS tuesday ON sales WHERE day = '2024-11-12'
  CHECK (price BETWEEN 0.99 AND 149.99 AND branch IN ('Chicago', 'Trenton')) COUNT BETWEEN 0 AND 300;
SELECT branch, count(*) AS sales, sum(price) AS revenue FROM sales GROUP BY branch;

-- Trenton's own books show 40 to 45 sales on those days, all below 60. Declarations may overlap.
CREATE MISSING ROWS trenton ON sales WHERE day IN ('2024-11-11', '2024-11-12') AND branch = 'Trenton'
  CHECK (price <= 60) COUNT BETWEEN 40 AND 45;
SELECT branch, count(*) AS sales, sum(price) AS revenue FROM sales GROUP BY branch;

-- Would the declarations have held a week before?
CREATE TABLE last_week(day TEXT, branch TEXT, price REAL);
INSERT INTO last_week VALUES ('2024-11-04', 'Chicago', 180), ('2024-11-05', 'Trenton', 20);
TEST MISSING ROWS ON sales AGAINST (SELECT date(day, '+7 days') AS day, branch, price FROM last_week);
