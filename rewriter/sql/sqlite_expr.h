#pragma once

#include <functional>
#include <string>

#include "rewriter/algebra/plan.h"
#include "rewriter/algebra/scalar.h"

namespace boundsql::core::sql {

// SQLite has no function that raises an error, so Fail asks for a JSON path that cannot be one. The
// engine's message then holds ours, behind this mark.
inline constexpr std::string_view kFailureMark = "BoundSQL: ";

// As all engines write them, from BETWEEN on.
std::string FrameEdges(const Frame& frame);

// Writes expressions in SQLite's dialect.
//
// SQLite takes conversions and collations from the columns that meet in a comparison, and a
// rewritten query has other columns than the user's. The algebra states both, so this class writes
// what it takes to get them: nothing where SQLite's choice is right, which keeps indexes usable.
class ExprPrinter {
 public:
  // Gives the SELECT of a subquery expression, with no affinity on its column.
  using SubqueryPrinter = std::function<std::string(const Expr&)>;

  // `collated` says whether any column of the query may have a collation other than BINARY.
  ExprPrinter(bool collated, SubqueryPrinter print_subquery)
      : collated_(collated), print_subquery_(std::move(print_subquery)) {}

  // A column that reads as `text`, and that SQLite takes to have `affinity`.
  Column Leaf(const Expr& like, std::string text, Affinity affinity);
  // Makes a subquery's parameter read as its argument.
  void BindParameter(const Column& parameter, const Expr& argument);

  std::string Print(const Expr& expr) { return Print(expr, kAnyLevel); }
  // Where only truth matters, and NULL is as good as false.
  std::string Condition(const Expr& expr);
  std::string Conjunct(const Expr& expr);
  std::string WithoutAffinity(const Expr& expr);
  std::string GroupKey(const Expr& expr, const std::string& collation);
  std::string OrderBy(const std::vector<SortKey>& keys);
  Affinity AffinityOf(const Expr& expr) const;

 private:
  // How tightly an operator binds.
  enum Level : std::uint8_t {
    kAnyLevel,
    kOrLevel,
    kAndLevel,
    kNotLevel,
    kEqualityLevel,
    kOrderingLevel,
    kBitLevel,
    kSumLevel,
    kProductLevel,
    kConcatLevel,
    kCollateLevel,
    kUnaryLevel,
    kAtomLevel,
  };
  struct Text {
    std::string sql;
    Level level = kAtomLevel;
  };
  struct LeafText {
    std::string sql;
    Affinity affinity;
  };

  std::string Print(const Expr& expr, Level at_least);
  static std::string Wrapped(const Text& text, Level at_least);
  Text Write(const Expr& expr);
  Text WriteTruth(const Expr& expr);
  Text WriteOperator(const Expr& expr);
  Text WriteComparison(const Expr& expr, const std::string& op);
  Text WriteMembership(const Expr& expr);
  Text WriteCase(const Expr& expr);
  Text WriteConversion(const Expr& expr);
  Text WriteCall(const Expr& expr, const std::string& over);
  std::string WriteOver(const Over& over);
  std::string Operand(const Expr& expr, bool strip_affinity);
  std::string Collated(std::string operand, const Expr& expr, const std::string& collation) const;

  bool collated_;
  SubqueryPrinter print_subquery_;
  ExprMap<LeafText> leaves_;
};

}  // namespace boundsql::core::sql
