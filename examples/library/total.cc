#include <boundsql/boundsql.h>

#include <iostream>

int main() try {
  const char* const sql =
      "CREATE TABLE orders(amount INTEGER);"
      "INSERT INTO orders VALUES (100), (BOUNDS(40, 50, 70)), (5);"
      "SELECT sum(amount) FROM orders WHERE amount > ?";
  boundsql::Result<boundsql::Connection> connection = boundsql::Connection::Open(":memory:");
  if (!connection.ok()) return 1;
  boundsql::Result<boundsql::ResultSet> rows = connection->Execute(sql, {10});
  if (!rows.ok()) {
    std::cerr << boundsql::Describe(rows.error(), sql);
    return 1;
  }
  boundsql::Result<bool> more = rows->Next();
  for (; more.ok() && *more; more = rows->Next()) {
    const boundsql::Cell total = rows->cell(0);
    std::cout << std::get<std::int64_t>(total.guess) << ", and surely from "
              << std::get<std::int64_t>(total.low) << " to " << std::get<std::int64_t>(total.high)
              << '\n';
  }
  return more.ok() ? 0 : 1;
} catch (const std::bad_variant_access&) {
  return 1;
}
