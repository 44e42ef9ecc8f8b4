#include "tests/oracle/vocabulary.h"

#include "absl/strings/str_cat.h"

namespace boundsql::testing {
namespace {

using enum Type;

Vocabulary SqliteVocabulary() {
  const Vocabulary::Patterns reals = {"(-0.5)", "0.0", "1.0", "1.5", "2.0"};
  const Vocabulary::Patterns texts = {"'a'", "'ab'", "'B'", "'2'"};
  return {
      .types = {kInteger, kInteger, kInteger, kInteger, kInteger, kReal, kReal, kRounded, kText,
                kText, kDate},
      .constants = {{kInteger, {"(-1)", "0", "1", "1", "2", "2", "3"}},
                    {kReal, reals},
                    {kRounded, reals},
                    {kText, texts},
                    {kDate, {"'2024-01-01'", "'2024-02-01'"}},
                    {kCaseless, texts},
                    {kMixed, {"1", "1.5", "'2'"}}},
      .operations = {{kInteger,
                      {"($i + $i)", "($i - $i)", "($i * $i)", "($i / $i)", "($i / 2)",
                       "CAST(strftime('%Y', $d) AS INTEGER)", "($i % $i)", "(- $i)", "abs($i)",
                       "($c)", "CAST($r AS INTEGER)", "CAST($m AS INTEGER)", "length($t)",
                       "sign($r)", "($i & $i)", "floor($i)", "unixepoch($d)"}},
                     {kReal,
                      {"($r + $r)", "($r - $i)", "($r * $i)", "($r * $r)", "($r / 2)", "abs($r)",
                       "round($r)", "floor($r)", "ceil($r)", "CAST($i AS REAL)", "CAST($m AS REAL)",
                       "pow($i, 2)", "pow($r, 3)", "($r % 2)", "julianday($d)"}},
                     {kRounded,
                      {"($r / $r)", "($i / $r)", "($o / $i)", "($o - $r)", "($o * $r)", "sqrt($r)",
                       "pow($r, 0.5)", "max(min(pow($r, $i), 99), -99)", "ln($r)",
                       "exp(min($r, 9))", "round($o, 1)", "pow($r, min(abs($i), 5))",
                       "CAST($m / $m AS REAL)", "sin($r)"}},
                     {kText,
                      {"substr($t, 1, 1)", "substr($t, 1, 2)", "substr($t, 2)", "upper($t)",
                       "lower($n)", "($t || $t)", "('a' || $t)", "CAST($i AS TEXT)",
                       "CAST($m AS TEXT)", "CAST($t AS TEXT)", "typeof($m)", "hex($n)",
                       "substr($d, 1, 7)", "strftime('%Y', $d)", "strftime('%Y-%m', $d)",
                       "strftime('%m', $d)", "strftime('%d', $d, '+20 days')", "strftime('%j', $d)",
                       "strftime('%w', $d)"}},
                     {kDate,
                      {"date($d)", "datetime($d, '+36 hours')", "date($d, '-1 day')",
                       "date($d, 'start of month', '+1 month')", "date($d, '+1 month')",
                       "date($d, '+1 year')"}},
                     {kMixed,
                      {"($m + $i)", "($m * $m)", "($m / 2)", "($t + $i)", "(- $m)", "($m % 2)",
                       "abs($m)", "floor($m)", "CASE WHEN $c THEN $i ELSE $r END",
                       "coalesce($i, $r)", "CAST($m AS NUMERIC)"}}},
      .extremes = {"min($v, $v)", "max($v, $v)"},
      .comparisons = {" = ", " = ", " <> ", " < ", " <= ", " > ", " >= ", " IS ", " IS NOT "},
      .unlike_sides = {{"$i", "$r"},
                       {"$i", "$t"},
                       {"$t", "$i"},
                       {"$m", "$i"},
                       {"$t", "$m"},
                       {"$n", "$t"},
                       {"$t", "$n"},
                       {"$n", "$n"}},
      .tests = {"$i IN (1, '2')", "$t GLOB 'a*'", "$m LIKE '1%'", "($i, $i) < ($i, $i)",
                "($i AND $m)"},
      .aggregates = {{kInteger,
                      {"count(*)", "count(*)", "count($i)", "count($t)", "sum($i)", "sum($i)",
                       "sum($i)"}},
                     {kReal, {"sum($r)", "sum($r)", "total($i)", "total($m)"}},
                     {kRounded, {"avg($i)", "avg($i)", "avg($r)", "avg($m)"}}},
      .distinct_aggregates = {{kInteger,
                               {"count(DISTINCT $i)", "count(DISTINCT $n)", "sum(DISTINCT $i)"}},
                              {kRounded, {"avg(DISTINCT $i)"}}},
      .rounding_aggregates = {"sum($o)", "avg($o)", "variance($r)", "var_pop($i)", "stddev($i)",
                              "stddev_pop($r)"},
      .values = "(SELECT column1 AS c1 FROM (VALUES (1), (2), (2), (NULL)))"};
}

// Where the engine raises an error for a division by zero, BoundSQL gives NULL.
Vocabulary TypedVocabulary(Dialect dialect) {
  const std::string as_real = " AS " + TypeName(kReal, dialect) + ")";
  const std::string as_text = " AS " + TypeName(kText, dialect) + ")";
  const std::string divisor = dialect == Dialect::kDuckDb ? "$N" : "{nullif(}$N{, 0)}";
  Vocabulary::Patterns reals;
  for (const double real : {-0.5, 0.0, 1.0, 1.5, 2.0})
    reals.push_back(TypedLiteral(real, kReal, dialect));
  return {
      .types = {kInteger, kInteger, kInteger, kInteger, kReal, kReal, kRounded, kText, kText, kDate,
                kDecimal, kDecimal, kBoolean},
      .constants = {{kInteger, {"(-1)", "0", "1", "1", "2", "2", "3"}},
                    {kReal, reals},
                    {kRounded, reals},
                    {kText, {"''", "'a'", "'ab'", "'B'", "'2'"}},
                    {kDate, {"DATE '2024-01-01'", "DATE '2024-01-31'", "DATE '2024-03-01'"}},
                    {kDecimal, {"(-1.50)", "0.00", "0.10", "0.3", "2.25"}},
                    {kBoolean, {"FALSE", "TRUE"}}},
      .operations = {{kInteger,
                      {"($i + $i)", "($i - $i)", "($i * $i)", "($i % {nullif(}$i{, 0)})", "(- $i)",
                       "abs($i)", "length($t)", "CAST($N AS INTEGER)", "CAST($b AS INTEGER)",
                       "CAST(extract(year FROM $d) AS INTEGER)"}},
                     {kReal,
                      {"($r + $r)", "($r - $i)", "($r * $i)", "($r * $r)", "($r / 2)", "abs($r)",
                       "round($r)", "CAST(floor($r)" + as_real, "CAST(ceil($r)" + as_real,
                       "CAST($i" + as_real}},
                     {kRounded,
                      {absl::StrCat("CAST($N / ", divisor, as_real), "($o + $N)", "($o * $N)",
                       "($e - $r)", "CAST($e" + as_real, "abs($o)", "CAST(floor($o)" + as_real,
                       "sqrt(abs($o))", "ln(1 + abs($r))", "exp(least($r, 9))"}},
                     {kText,
                      {"substr($t, 1, 1)", "substr($t, 2)", "upper($t)", "lower($t)", "($t || $t)",
                       "('a' || $t)", "CAST($i" + as_text}},
                     {kDate,
                      {"($d + CAST($i AS INTEGER))", "CAST($d + INTERVAL '1' MONTH AS DATE)",
                       "CAST(date_trunc('month', $d) AS DATE)"}},
                     {kDecimal,
                      {"($e + $i)", "($e - $e)", "($e * $e)", "($i * $e)", "round($e, 1)",
                       "abs($e)", "CAST($N AS DECIMAL(12, 1))", "coalesce($e, $i)"}},
                     {kBoolean, {"($c)"}}},
      .extremes = {"least($v, $v)", "greatest($v, $v)"},
      .comparisons = {" = ", " = ", " <> ", " < ", " <= ", " > ", " >= ", " IS NOT DISTINCT FROM ",
                      " IS DISTINCT FROM "},
      .unlike_sides = {{"$N", "$N"}, {"$N", "$N"}, {"$N", "$N"}, {"$d", "'2024-01-31'"}},
      .tests = {"$b", "$b", "$N BETWEEN $N AND $N", "$i IN (1, 2, $i)"},
      .aggregates = {{kInteger,
                      {"count(*)", "count(*)", "count($i)", "count($t)", "count($b)", "sum($i)",
                       "sum($i)", "sum($i)"}},
                     {kReal, {"sum($r)"}},
                     {kRounded, {"avg($i)", "avg($r)", "avg($e)"}},
                     {kDecimal, {"sum($e)"}}},
      .distinct_aggregates = {{kInteger,
                               {"count(DISTINCT $i)", "count(DISTINCT $N)", "count(DISTINCT $t)",
                                "count(DISTINCT $d)", "count(DISTINCT $b)", "sum(DISTINCT $i)"}},
                              {kRounded, {"avg(DISTINCT $i)"}}},
      .rounding_aggregates = {"sum($o)", "avg($o)", "variance($r)", "var_pop($i)", "stddev($i)",
                              "stddev_pop($r)"},
      .values = "(SELECT 1 AS c1 UNION ALL SELECT 2 UNION ALL SELECT 2 UNION ALL SELECT NULL)"};
}

}  // namespace

const Vocabulary& VocabularyOf(Dialect dialect) {
  static const std::map<Dialect, Vocabulary> kAll = {
      {Dialect::kSqlite, SqliteVocabulary()},
      {Dialect::kPostgres, TypedVocabulary(Dialect::kPostgres)},
      {Dialect::kDuckDb, TypedVocabulary(Dialect::kDuckDb)},
      {Dialect::kSpark, TypedVocabulary(Dialect::kSpark)}};
  return kAll.at(dialect);
}

}  // namespace boundsql::testing
