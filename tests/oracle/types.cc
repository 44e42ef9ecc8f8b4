#include "tests/oracle/types.h"

#include "absl/strings/str_cat.h"

namespace boundsql::testing {

std::string TypeName(Type type, Dialect dialect) {
  switch (type) {
    case Type::kInteger:
      return "INTEGER";
    case Type::kReal:
    case Type::kRounded:
      return dialect == Dialect::kSqlite     ? "REAL"
             : dialect == Dialect::kPostgres ? "DOUBLE PRECISION"
                                             : "DOUBLE";
    case Type::kText:
      return dialect == Dialect::kSpark ? "STRING" : "TEXT";
    case Type::kDate:
      return dialect == Dialect::kSqlite ? "TEXT" : "DATE";
    case Type::kDecimal:
      return "DECIMAL(8, 2)";
    case Type::kBoolean:
      return "BOOLEAN";
    case Type::kCaseless:
      return "TEXT COLLATE NOCASE";
    default:
      return "";
  }
}

std::string Constant(const Value& value, Type type, Dialect dialect) {
  if (dialect == Dialect::kSqlite || value == Value()) return Literal(value);
  if (type == Type::kBoolean) return value == Value(0) ? "FALSE" : "TRUE";
  return (type == Type::kDate ? "DATE " : "") + Literal(value);
}

std::string TypedLiteral(const Value& value, Type type, Dialect dialect) {
  const std::string constant = Constant(value, type, dialect);
  const bool needs_cast = value == Value() || type == Type::kReal || type == Type::kDecimal;
  if (dialect == Dialect::kSqlite || !needs_cast) return constant;
  return absl::StrCat("CAST(", constant, " AS ", TypeName(type, dialect), ")");
}

std::string ValuesOf(const PlainRows& rows, const std::vector<Type>& types, Dialect dialect) {
  std::string clause = "VALUES ";
  for (const PlainRow& row : rows) {
    clause += &row == rows.data() ? "(" : ",\n  (";
    for (std::size_t i = 0; i < row.size(); ++i)
      absl::StrAppend(&clause, i > 0 ? ", " : "", TypedLiteral(row[i], types[i], dialect));
    clause += ')';
  }
  return clause;
}

}  // namespace boundsql::testing
