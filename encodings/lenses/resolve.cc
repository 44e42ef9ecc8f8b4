// A c-table: its cells and its rows' conditions are formulas over shared variables, kept as text.
// Each distinct formula is bounded once, before the query is rewritten, and the rows look it up.
// From there on the rows are independent, which only adds worlds.

#include <map>

#include "absl/strings/str_cat.h"
#include "encodings/lenses/variables.h"
#include "rewriter/bounds/bound.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::lenses {
namespace {

constexpr std::int64_t kMostFormulas = 10'000;

// A number is a constant, also where a file has made text of it.
Expr ConstantIn(const Column& column) { return Convert(column, Affinity::kNumeric); }
Expr FormulaIn(const Column& column) {
  return If(HasClass(ConstantIn(column), kTextClass), column);
}

// Constants to be found by a key of texts. The first row has none, and keeps the table from being
// empty.
class LookUpTable {
 public:
  void Add(const Exprs& row) { rows_.push_back(row); }

  // Joins the table to `rows`, and gives the columns that follow the key. A row whose key is not
  // NULL and not found stops the statement.
  Columns Attach(Plan& rows, const Exprs& key) const {
    Columns columns;
    for (std::size_t i = 0; i < rows_.front().size(); ++i) {
      Exprs values = {Null()};
      for (const Exprs& row : rows_) values.push_back(row[i]);
      columns.push_back(ColumnForAny("known", values));
    }
    Exprs values;
    for (const Exprs& row : rows_) values.insert(values.end(), row.begin(), row.end());
    Exprs same;
    for (std::size_t i = 0; i < key.size(); ++i) same.push_back(Eq(key[i], columns[i]));
    const Expr fail = Fail(
        {Text("the formula "), key.front(), Text(" was not there when the query was rewritten")});
    rows = Filter(OuterJoin(PlanKind::kLeftJoin, rows, Share(Values(columns, values)), AllOf(same)),
                  If(IsNull(key.front()) || !IsNull(columns.front()), True(), fail));
    return {columns.begin() + static_cast<int>(key.size()), columns.end()};
  }

 private:
  std::vector<Exprs> rows_;
};

class ResolveLens : public Lens {
 public:
  ResolveLens(LensCall call, const Surroundings& surroundings)
      : Lens(std::move(call), [](const Column& column) { return NewColumn(column->name); }) {
    Solve(surroundings);
  }

  std::string Describe() const override { return Label("Resolve"); }

  Relation Read(const Columns& columns, const std::vector<Relation>& inputs,
                const RuleContext& /*context*/) const override {
    const Plan input = Filter(ExactInput(inputs.front()), MayBeThere());
    Exprs formulas = {!IsNull(Condition())};
    Definitions constants;
    for (const Column& column : columns) {
      const Column& source = InputOf(column);
      constants.push_back({column, ItemOf(source) == nullptr ? source : ConstantIn(source)});
      if (ItemOf(source) != nullptr) formulas.push_back(!IsNull(FormulaIn(source)));
    }
    const Plan exact = Project(Filter(input, !AnyOf(formulas)), constants);
    if (IsNever(AnyOf(formulas))) return ExactRelation(exact);

    Rows rows{Filter(input, AnyOf(formulas))};
    if (Condition() != Null()) {
      const Columns counts = conditions_.Attach(rows.plan, {Condition()});
      rows.counts = {NotFalse(counts[0]), NotFalse(counts[1]), One()};
      rows.plan = Filter(rows.plan, NotFalse(counts[2]));
    }
    for (const auto& [column, constant] : constants)
      rows.cells.emplace(
          column, CellOf(InputOf(column), ExactCell(constant, column->order.collation), rows));
    return MakeRelation(columns, {exact}, {Stack(columns, {rows})});
  }

 private:
  // The formula of a row's condition. A row without one is there, unless it has the number 0.
  Expr Condition() const {
    return call().options.empty() ? Null() : NullIf(FormulaIn(call().options.at("WHEN")), Text(""));
  }
  Expr MayBeThere() const {
    return call().options.empty() ? True() : !Is(ConstantIn(call().options.at("WHEN")), Zero());
  }
  Exprs KeyOf(const Column& source) const {
    return {FormulaIn(source), Coalesce({Condition(), Text("")})};
  }

  Cell CellOf(const Column& source, const Cell& constant, Rows& rows) const {
    if (ItemOf(source) == nullptr || FormulaIn(source) == Null()) return constant;
    const Columns parts = cells_.at(source).Attach(rows.plan, KeyOf(source));
    Cell cell{parts[0], parts[1], parts[2]};
    for (std::size_t i = 3; i < parts.size(); ++i) cell.*kCellParts[i].member = IsTrue(parts[i]);
    return Select(IsNull(FormulaIn(source)), constant,
                  WithGuess(cell, rows.counts.guess, cell.guess));
  }

  // The distinct values of `key` whose first part is not NULL.
  std::vector<std::vector<Value>> Distinct(const Exprs& key, const Plan& input,
                                           Engine& engine) const {
    Definitions parts;
    for (const Expr& part : key) parts.push_back({NewColumn("formula"), part});
    const Plan distinct = Aggregate(Filter(input, MayBeThere() && !IsNull(key.front())), parts, {});
    std::vector<std::vector<Value>> rows = Fetch(engine, Sort(distinct, {}, kMostFormulas + 1));
    if (rows.size() <= kMostFormulas) return rows;
    throw Failure(
        Failure::Kind::kLimit,
        absl::StrCat("a column has more than the limit of ", kMostFormulas, " distinct formulas"),
        call().span);
  }

  Expr Parse(const Value& formula, const Variables& variables) const {
    try {
      const auto* text = std::get_if<std::string>(&formula);
      if (text == nullptr) throw Failure(Failure::Kind::kData, "it is no text");
      return variables.Parse(*text);
    } catch (const Failure& failure) {
      throw Failure(
          Failure::Kind::kData,
          absl::StrCat("cannot read the formula ", sql::QuoteValue(formula), ": ", failure.what()),
          call().span, failure.suggestions());
    }
  }

  void Solve(const Surroundings& surroundings) {
    const Plan input = ExactInput(Bounder(Compression())(Normalize(call().input)));
    if (input->Has(kVolatile)) {
      throw Failure(Failure::Kind::kUnsupported,
                    "RESOLVE over a function such as random() is not supported", call().span);
    }
    Variables variables(call(), surroundings);
    std::map<Value, Expr> conditions = {{"", True()}};
    conditions_.Add({Null(), True(), True(), True()});
    for (const std::vector<Value>& key : Distinct({Condition()}, input, surroundings.engine)) {
      surroundings.monitor.StopIfInterrupted();
      const Counts counts = variables.CountsOf(conditions[key[0]] = Parse(key[0], variables));
      conditions_.Add({Literal(key[0]), counts.low, counts.guess, counts.high});
    }
    for (const LensItem& item : call().items) {
      LookUpTable& table = cells_[item.column];
      table.Add(Exprs(2 + kCellParts.size(), Null()));
      for (const std::vector<Value>& key :
           Distinct(KeyOf(item.column), input, surroundings.engine)) {
        surroundings.monitor.StopIfInterrupted();
        const Cell cell = variables.CellOf(Parse(key[0], variables), conditions.at(key[1]));
        Exprs row = {Literal(key[0]), Literal(key[1])};
        for (const CellPart& part : kCellParts) row.push_back(cell.*part.member);
        table.Add(row);
      }
    }
    if (variables.gave_up()) {
      surroundings.monitor.Warn(
          "the solver gave up on some formulas, so their bounds are safe but may be loose; SET "
          "solver_timeout gives it more time");
    }
  }

  LookUpTable conditions_;
  ExprMap<LookUpTable> cells_;
};

}  // namespace

Plan Resolve(const LensCall& call, const Surroundings& surroundings) {
  return Lens::PlanOf(std::make_shared<ResolveLens>(call, surroundings));
}

}  // namespace boundsql::core::lenses
