// A c-table: its cells and its rows' conditions are formulas over shared variables, kept as text.
// Each distinct formula is bounded once, before the query is rewritten, and the rows look it up.
// From there on the rows are independent, which only adds worlds.

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "encodings/lenses/variables.h"
#include "encodings/triple/table.h"
#include "rewriter/algebra/typed.h"
#include "rewriter/bounds/bound.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::lenses {
namespace {

constexpr std::int64_t kMostFormulas = 10'000;

bool IsStrictText(const Column& column) {
  return column->order.type && column->order.type->kind == Type::Kind::kText;
}

// A number is a constant, also where a file has made text of it. On a strict engine every text is a
// formula, and nothing else is.
Expr ConstantIn(const Column& column) {
  if (column->order.type) return IsStrictText(column) ? Null() : column;
  return Convert(column, Affinity::kNumeric);
}

// One type for all the cells of a column.
TypeRef TypeOfCells(const Column& column, const std::vector<Cell>& cells,
                    const sql::Dialect& dialect) {
  const auto any = [&](Expr Cell::*kind) {
    return std::ranges::any_of(
        cells, [&](const Cell& cell) { return IsAlways(cell.present) && IsAlways(cell.*kind); });
  };
  if (!any(&Cell::text))
    return any(&Cell::real) ? dialect.TypeNamed(dialect.real_type) : BigintType();
  if (!any(&Cell::real) && !any(&Cell::integer)) return dialect.TypeNamed(dialect.text_type);
  throw Failure(Failure::Kind::kData, absl::StrCat("the formulas of ", column->name,
                                                   " give both numbers and texts, and on ",
                                                   dialect.name, " a column has one type"));
}

// The ends of a text have been found in the order of bytes, which an engine need not have.
Cell InType(Cell cell, const Type& type, const sql::Dialect& dialect) {
  if (type.kind == Type::Kind::kText && dialect.bytewise != nullptr &&
      cell.low->value != cell.high->value)
    cell.low = cell.high = Null();
  for (Expr* value : {&cell.guess, &cell.low, &cell.high}) {
    if (const std::optional<double> number = AsNumber(*value);
        number && type.kind == Type::Kind::kReal)
      *value = Double(*number);
  }
  return cell;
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
  ResolveLens(LensCall call, Engine& engine, const Surroundings& calculator)
      : Lens(std::move(call), [](const Column& column) { return NewColumn(column->name); }),
        dialect_(engine.dialect()) {
    Solve(engine, calculator);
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
      rows.cells.emplace(column,
                         CellOf(column, ExactCell(constant, column->order.collation), rows));
    return MakeRelation(columns, {exact}, {Stack(columns, {rows})});
  }

 private:
  Expr FormulaIn(const Column& column) const {
    if (dialect_ == nullptr) return If(HasClass(ConstantIn(column), kTextClass), column);
    return IsStrictText(column) ? Native(dialect_->plain_text, {column}, TextType()) : Null();
  }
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

  Cell CellOf(const Column& column, const Cell& constant, Rows& rows) const {
    const Column& source = InputOf(column);
    if (ItemOf(source) == nullptr || FormulaIn(source) == Null()) return constant;
    const Columns parts = cells_.at(source).Attach(rows.plan, KeyOf(source));
    Cell cell{parts[0], parts[1], parts[2]};
    for (std::size_t i = 3; i < parts.size(); ++i) cell.*kCellParts[i].member = IsTrue(parts[i]);
    return Select(IsNull(FormulaIn(source)), constant,
                  WithKindsOf(column->order.type, WithGuess(cell, rows.counts.guess, cell.guess)));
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

  void AddCells(const Column& source, const std::vector<Row>& keys,
                const std::vector<Cell>& cells) {
    TypeRef type = source->order.type;
    if (IsStrictText(source)) type = TypeOfCells(source, cells, *dialect_);
    if (type) SetOutputOf(source, triple::ColumnOf({source->name, OrderOf(type)}));
    LookUpTable& table = cells_[source];
    table.Add(Exprs(2 + kCellParts.size(), Null()));
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const Cell cell = type ? InType(cells[i], *type, *dialect_) : cells[i];
      Exprs row = {Literal(keys[i][0]), Literal(keys[i][1])};
      for (const CellPart& part : kCellParts) row.push_back(cell.*part.member);
      table.Add(row);
    }
  }

  void Solve(Engine& engine, const Surroundings& surroundings) {
    const Plan input = ExactInput(Bounder(Compression())(Normalize(call().input)));
    if (input->Has(kVolatile)) {
      throw Failure(Failure::Kind::kUnsupported,
                    "RESOLVE over a function such as random() is not supported", call().span);
    }
    Variables variables(call(), surroundings);
    std::map<Value, Expr> conditions = {{"", True()}};
    conditions_.Add({Null(), True(), True(), True()});
    for (const std::vector<Value>& key : Distinct({Condition()}, input, engine)) {
      surroundings.monitor.StopIfInterrupted();
      const Counts counts = variables.CountsOf(conditions[key[0]] = Parse(key[0], variables));
      conditions_.Add({Literal(key[0]), counts.low, counts.guess, counts.high});
    }
    for (const LensItem& item : call().items) {
      const std::vector<Row> keys = Distinct(KeyOf(item.column), input, engine);
      std::vector<Cell> cells;
      for (const Row& key : keys) {
        surroundings.monitor.StopIfInterrupted();
        cells.push_back(variables.CellOf(Parse(key[0], variables), conditions.at(key[1])));
      }
      AddCells(item.column, keys, cells);
    }
    if (variables.gave_up()) {
      surroundings.monitor.Warn(
          "the solver gave up on some formulas, so their bounds are safe but may be loose; SET "
          "solver_timeout gives it more time");
    }
  }

  const sql::Dialect* dialect_;
  LookUpTable conditions_;
  ExprMap<LookUpTable> cells_;
};

}  // namespace

Plan Resolve(const LensCall& call, Engine& engine, const Surroundings& calculator) {
  return Lens::PlanOf(std::make_shared<ResolveLens>(call, engine, calculator));
}

}  // namespace boundsql::core::lenses
