#include "rewriter/sql/sqlite_expr.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "rewriter/sql/dialect.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::sql {
namespace {

Expr Unconverted(const Expr& expr, Affinity affinity) {
  return expr->op == Op::kConvert && expr->order.affinity == affinity ? expr->args[0] : expr;
}

// The conversion that leaves values of this order as they are.
Affinity Harmless(const Order& order) {
  return ComparisonAffinity(order.affinity, Affinity::kNone);
}

std::string FrameEdge(const std::optional<std::int64_t>& offset, const char* unbounded) {
  if (!offset) return unbounded;
  if (*offset == 0) return "CURRENT ROW";
  return absl::StrCat(std::abs(*offset), *offset < 0 ? " PRECEDING" : " FOLLOWING");
}

bool IsBuiltIn(const std::string& name) {
  return name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
}

}  // namespace

std::string FrameEdges(const Frame& frame) {
  return absl::StrCat("BETWEEN ", FrameEdge(frame.start, "UNBOUNDED PRECEDING"), " AND ",
                      FrameEdge(frame.end, "UNBOUNDED FOLLOWING"));
}

Column ExprPrinter::Leaf(const Expr& like, std::string text, Affinity affinity) {
  Column leaf = ColumnFor(like->op == Op::kColumn ? like->name : "value", like);
  leaves_.emplace(leaf, LeafText{std::move(text), affinity});
  return leaf;
}

void ExprPrinter::BindParameter(const Column& parameter, const Expr& argument) {
  leaves_.insert_or_assign(parameter, LeafText{Print(argument, kAtomLevel), AffinityOf(argument)});
}

Affinity ExprPrinter::AffinityOf(const Expr& expr) const {
  if (expr->op == Op::kCast) return expr->order.affinity;
  const auto leaf = leaves_.find(expr);
  return leaf == leaves_.end() ? Affinity::kNone : leaf->second.affinity;
}

std::string ExprPrinter::Wrapped(const Text& text, Level at_least) {
  return text.level < at_least ? "(" + text.sql + ")" : text.sql;
}

std::string ExprPrinter::Print(const Expr& expr, Level at_least) {
  return Wrapped(Write(expr), at_least);
}

std::string ExprPrinter::Condition(const Expr& expr) { return WriteTruth(expr).sql; }

std::string ExprPrinter::Conjunct(const Expr& expr) {
  std::string sql = Wrapped(WriteTruth(expr), kAndLevel);
  // SQLite builds no index on a column that lacks the comparison's affinity. The same test without
  // affinity lets it look up either side.
  if (expr->op == Op::kCompare && (expr->name == "=" || expr->name == "IS") &&
      expr->args[0]->op == Op::kColumn && expr->args[1]->op == Op::kColumn &&
      Harmless({AffinityOf(expr->args[0])}) != Harmless({AffinityOf(expr->args[1])})) {
    const std::string bare =
        absl::StrCat(Collated(Operand(expr->args[0], true), expr->args[0], expr->order.collation),
                     " ", expr->name, " ", Operand(expr->args[1], true));
    if (bare != sql) absl::StrAppend(&sql, " AND ", bare);
  }
  return sql;
}

std::string ExprPrinter::WithoutAffinity(const Expr& expr) {
  return AffinityOf(expr) == Affinity::kNone ? Print(expr) : "+" + Print(expr, kAtomLevel);
}

std::string ExprPrinter::Operand(const Expr& expr, bool strip_affinity) {
  if (strip_affinity && AffinityOf(expr) > Affinity::kBlob) return "+" + Print(expr, kAtomLevel);
  return Print(expr, collated_ ? kUnaryLevel : kBitLevel);
}

std::string ExprPrinter::Collated(std::string operand, const Expr& expr,
                                  const std::string& collation) const {
  if (!collated_ || !expr->May(kTextClass)) return operand;
  return absl::StrCat(operand, " COLLATE ", collation.empty() ? "BINARY" : QuoteName(collation));
}

std::string ExprPrinter::GroupKey(const Expr& expr, const std::string& collation) {
  // A bare integer would name a column of the result.
  if (expr->op == Op::kLiteral) return "NULL";
  return Collated(Print(expr, collated_ ? kUnaryLevel : kAnyLevel), expr, collation);
}

std::string ExprPrinter::OrderBy(const std::vector<SortKey>& keys) {
  return "ORDER BY " + absl::StrJoin(keys, ", ", [&](std::string* out, const SortKey& key) {
           const SortStyle& style = key.style;
           absl::StrAppend(out, GroupKey(key.expr, style.collation),
                           style.descending ? " DESC" : "");
           if (style.nulls_first == style.descending) {
             absl::StrAppend(out, style.nulls_first ? " NULLS FIRST" : " NULLS LAST");
           }
         });
}

ExprPrinter::Text ExprPrinter::WriteTruth(const Expr& expr) {
  if (expr->op == Op::kCall && expr->name == "coalesce" && expr->args.size() == 2 &&
      IsNever(expr->args[1])) {
    return WriteTruth(expr->args[0]);
  }
  if (expr->op != Op::kAnd && expr->op != Op::kOr) return Write(expr);
  const Level level = expr->op == Op::kAnd ? kAndLevel : kOrLevel;
  // The parentheses on the right keep a balanced tree balanced.
  const Expr& right = expr->args[1];
  const bool is_chain = right->op == expr->op && right->args[1]->op == expr->op;
  return {
      absl::StrCat(Wrapped(WriteTruth(expr->args[0]), level), level == kAndLevel ? " AND " : " OR ",
                   Wrapped(WriteTruth(right), is_chain ? kNotLevel : level)),
      level};
}

ExprPrinter::Text ExprPrinter::Write(const Expr& expr) {
  const Exprs& args = expr->args;
  switch (expr->op) {
    case Op::kColumn: {
      const auto leaf = leaves_.find(expr);
      Require(leaf != leaves_.end(), "an expression reads only columns of its input");
      return {leaf->second.sql};
    }
    case Op::kLiteral: {
      std::string sql = expr->name.empty() ? QuoteValue(expr->value) : expr->name;
      const Level level = sql.starts_with('-') ? kUnaryLevel : kAtomLevel;
      return {std::move(sql), level};
    }
    case Op::kOperator:
      return WriteOperator(expr);
    case Op::kCompare:
      return WriteComparison(expr, expr->name);
    case Op::kAnd:
      return {Print(args[0], kAndLevel) + " AND " + Print(args[1], kNotLevel), kAndLevel};
    case Op::kOr:
      return {Print(args[0], kOrLevel) + " OR " + Print(args[1], kAndLevel), kOrLevel};
    case Op::kNot:
      if (args[0]->op == Op::kCompare && args[0]->name == "IS") {
        return WriteComparison(args[0], "IS NOT");
      }
      return {"NOT " + Print(args[0], kNotLevel), kNotLevel};
    case Op::kCase:
      return WriteCase(expr);
    case Op::kCast:
      return {absl::StrCat("CAST(", Print(args[0]), " AS ",
                           std::string(TypeName(expr->order.affinity)), ")")};
    case Op::kConvert:
      return WriteConversion(expr);
    case Op::kInList:
    case Op::kInQuery:
      return WriteMembership(expr);
    case Op::kCall:
    case Op::kAggregate:
      return WriteCall(expr, "");
    case Op::kNative: {
      std::vector<std::string> texts;
      for (const Expr& arg : args) texts.push_back(Print(arg, kAtomLevel));
      return {Filled(expr->name, texts)};
    }
    case Op::kWindow: {
      const auto [call, over] = SplitWindow(expr);
      return WriteCall(call, WriteOver(over));
    }
    case Op::kExists:
      return {"EXISTS (" + print_subquery_(expr) + ")"};
    case Op::kScalar:
      return {"(" + print_subquery_(expr) + ")"};
    case Op::kFail:
      return {absl::StrCat("json_extract('{}', ", QuoteValue(std::string(kFailureMark)), " || ",
                           Print(args[0], kConcatLevel), ")")};
    case Op::kBounds:
    case Op::kRead:
      break;
  }
  Require(false, "only plain expressions are printed");
  return {};
}

ExprPrinter::Text ExprPrinter::WriteOperator(const Expr& expr) {
  const std::string& op = expr->name;
  if (expr->args.size() == 1) return {op + Print(expr->args[0], kAtomLevel), kUnaryLevel};
  const Level level = op == "||" || op.starts_with("->")    ? kConcatLevel
                      : op == "*" || op == "/" || op == "%" ? kProductLevel
                      : op == "+" || op == "-"              ? kSumLevel
                                                            : kBitLevel;
  return {absl::StrCat(Print(expr->args[0], level), " ", op, " ",
                       Print(expr->args[1], static_cast<Level>(level + 1))),
          level};
}

ExprPrinter::Text ExprPrinter::WriteComparison(const Expr& expr, const std::string& op) {
  if (expr->args[1] == Null()) {
    return {absl::StrCat(Print(expr->args[0], kBitLevel), " ", op, " NULL"), kEqualityLevel};
  }
  const Affinity wanted = Harmless(expr->order);
  Expr left = Unconverted(expr->args[0], wanted);
  Expr right = Unconverted(expr->args[1], wanted);
  const auto native = [&] { return ComparisonAffinity(AffinityOf(left), AffinityOf(right)); };
  if (native() != wanted) {
    left = expr->args[0];
    right = expr->args[1];
  }
  const auto changes = [&](const Expr& operand) {
    return Harmless({AffinityOf(operand)}) != native() && Convert(operand, native()) != operand;
  };
  const bool strip = native() != wanted && (changes(left) || changes(right));
  return {absl::StrCat(Collated(Operand(left, strip), left->May(kTextClass) ? left : right,
                                expr->order.collation),
                       " ", op, " ", Operand(right, strip)),
          kEqualityLevel};
}

// The members are converted explicitly, so all that is left is to keep SQLite from converting more.
ExprPrinter::Text ExprPrinter::WriteMembership(const Expr& expr) {
  const bool is_list = expr->op == Op::kInList;
  const Expr& sought = is_list ? expr->args.front() : expr->args.back();
  const Affinity wanted = Harmless(expr->order);
  const bool native = Harmless({AffinityOf(sought)}) == wanted;
  std::string members;
  if (is_list) {
    members = absl::StrJoin(expr->args.begin() + 1, expr->args.end(), ", ",
                            [&](std::string* out, const Expr& member) {
                              *out += Print(native ? Unconverted(member, wanted) : member);
                            });
  } else {
    members = print_subquery_(expr);
  }
  return {absl::StrCat(Collated(Operand(sought, !native), sought, expr->order.collation), " IN (",
                       members, ")"),
          kEqualityLevel};
}

ExprPrinter::Text ExprPrinter::WriteCase(const Expr& expr) {
  std::string sql = "CASE";
  Expr rest = expr;
  for (; rest->op == Op::kCase; rest = Expr(rest->args.back())) {
    for (std::size_t i = 0; i + 1 < rest->args.size(); i += 2) {
      absl::StrAppend(&sql, " WHEN ", Condition(rest->args[i]), " THEN ", Print(rest->args[i + 1]));
    }
  }
  return {absl::StrCat(sql, rest == Null() ? "" : " ELSE " + Print(rest), " END")};
}

// Comparing with a CAST applies its affinity to the other side, which shows whether that converts.
ExprPrinter::Text ExprPrinter::WriteConversion(const Expr& expr) {
  const char* form = "CASE WHEN CAST($0 AS NUMERIC) = +$0 THEN CAST($0 AS NUMERIC) ELSE $0 END";
  if (expr->order.affinity == Affinity::kText) {
    form = "CASE WHEN typeof($0) IN ('integer', 'real') THEN CAST($0 AS TEXT) ELSE $0 END";
  } else if (expr->order.affinity == Affinity::kReal) {
    form = "CASE WHEN CAST($0 AS NUMERIC) = +$0 THEN CAST($0 AS REAL) ELSE $0 END";
  } else if (expr->order.affinity == Affinity::kInteger) {
    form =
        "CASE WHEN CAST($0 AS INTEGER) = +$0 THEN CAST($0 AS INTEGER)"
        " WHEN CAST($0 AS NUMERIC) = +$0 THEN CAST($0 AS NUMERIC) ELSE $0 END";
  }
  return {absl::Substitute(form, Print(expr->args[0], kAtomLevel))};
}

ExprPrinter::Text ExprPrinter::WriteCall(const Expr& expr, const std::string& over) {
  const std::string& name = expr->name;
  if (name == "wide_sum") {
    // Sums the halves of each integer apart: neither sum can overflow, and + turns real if it must.
    return {absl::Substitute(
                "sum(CASE typeof($0) WHEN 'integer' THEN $0 / 4294967296 ELSE 0 END)$1"
                " * 4294967296"
                " + sum(CASE typeof($0) WHEN 'integer' THEN $0 % 4294967296 ELSE $0 END)$1",
                Print(expr->args[0], kAtomLevel), over),
            kSumLevel};
  }
  if (name == kWhole)
    return {absl::Substitute("CASE WHEN $0 >= $1 THEN $0 ELSE CAST(coalesce($0, 0) AS INTEGER) END",
                             Print(expr->args[0], kAtomLevel), FormatReal(kExactInDouble))};
  if (name.starts_with("current_") && expr->args.empty()) return {name};
  const bool compares = name == "min" || name == "max" || name == "nullif" || expr->distinct;
  std::vector<std::string> args;
  for (const Expr& arg : expr->args) {
    args.push_back(compares && collated_
                       ? Collated(Print(arg, kUnaryLevel), arg, expr->order.collation)
                       : Print(arg));
  }
  if (name == "count" && args.empty()) args.emplace_back("*");
  return {absl::StrCat(IsBuiltIn(name) ? name : QuoteName(name),
                       expr->distinct ? "(DISTINCT " : "(", absl::StrJoin(args, ", "), ")", over)};
}

std::string ExprPrinter::WriteOver(const Over& over) {
  std::vector<std::string> clauses;
  if (!over.partition.empty()) {
    clauses.push_back("PARTITION BY " + absl::StrJoin(over.partition, ", ",
                                                      [&](std::string* out, const SortKey& key) {
                                                        *out +=
                                                            GroupKey(key.expr, key.style.collation);
                                                      }));
  }
  if (!over.order.empty()) clauses.push_back(OrderBy(over.order));
  if (over.frame != Frame{}) {
    clauses.push_back(
        absl::StrCat(over.frame.rows ? "ROWS" : "GROUPS", " ", FrameEdges(over.frame)));
  }
  // Any EXCLUDE clause has that effect in SQLite.
  if (over.frame.afresh) clauses.emplace_back("EXCLUDE NO OTHERS");
  return " OVER (" + absl::StrJoin(clauses, " ") + ")";
}

}  // namespace boundsql::core::sql
