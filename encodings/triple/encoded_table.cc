// A table in the encoding may come from anywhere, so each row with bounds is checked as it is read.

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "encodings/triple/end_types.h"
#include "encodings/triple/table.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/typed.h"

namespace boundsql::core::triple {
namespace {

// The call that reads a file of that format, without its last parenthesis. Nothing for any other
// file, and where the user has given one of those options.
std::optional<std::string> OpenCallOf(const std::string& file, const std::string& format,
                                      std::initializer_list<std::string_view> extensions,
                                      std::initializer_list<std::string_view> options) {
  const std::string folded = syntax::FoldName(file);
  if (folded.starts_with('\'')) {
    std::string_view path = folded;
    for (const std::string_view end : {"'", ".gz", ".zst"}) {
      if (path.ends_with(end)) path.remove_suffix(end.size());
    }
    const bool is_one = std::ranges::any_of(
        extensions, [&](std::string_view extension) { return path.ends_with(extension); });
    return is_one ? std::optional("read_" + format + "(" + file) : std::nullopt;
  }
  const std::size_t list = folded.find('(');
  if (list == std::string::npos || folded.find(format) > list) return std::nullopt;
  for (const syntax::Token& token : syntax::Scan(std::string_view(folded).substr(list))) {
    if (std::ranges::any_of(options, [&](std::string_view option) { return token.Is(option); }))
      return std::nullopt;
  }
  return file.substr(0, file.rfind(')'));
}

// DuckDB takes the types of a text file from its first rows, and rounds the others to fit. So ends
// are read as text. Where it cannot be told to do that, it looks at all rows for their types.
TableInfo WithEndsAsText(const Table& table) {
  TableInfo info = table.info;
  const std::optional<std::string> csv =
      OpenCallOf(table.file, "csv", {".csv", ".tsv"},
                 {"types", "dtypes", "column_types", "columns", "decimal_separator", "thousands"});
  const std::optional<std::string> call =
      csv ? csv : OpenCallOf(table.file, "json", {".json", ".jsonl", ".ndjson"}, {"columns"});
  if (!call) return info;
  std::vector<std::string> types;
  bool needs_all_rows = false;
  for (const Layout::Value& value : LayoutOf(NamesOf(info.columns)).values) {
    const Type& guess = *info.columns[value.guess].order.type;
    for (const std::optional<std::size_t>& position : {value.low, value.high}) {
      if (!position || !(guess.is_number() || guess.is_time())) continue;
      ColumnInfo& end = info.columns[*position];
      const Type::Kind kind = end.order.type->kind;
      if (csv && guess.is_number()) {
        types.push_back(table.dialect->QuoteValue(end.name) + ": 'VARCHAR'");
      } else if (kind == Type::Kind::kInteger || kind == Type::Kind::kDate) {
        needs_all_rows = syntax::FoldName(*call).find("sample_size") == std::string::npos;
      } else {
        continue;
      }
      end.order = OrderOf(TextType());
    }
  }
  if (types.empty() && !needs_all_rows) return info;
  info.name = {
      std::string(sql::kAsWritten),
      absl::StrCat(*call, types.empty() ? "" : ", types = {" + absl::StrJoin(types, ", ") + "}",
                   needs_all_rows ? ", sample_size = -1)" : ")")};
  return info;
}

class EncodedReader {
 public:
  explicit EncodedReader(const Table& table)
      : table_(table), stored_(WithEndsAsText(table)), scan_(stored_.name) {
    if (table.uncertain_rows) ReadCounts();
  }

  void Read(const Column& column) {
    if (!table_.IsUncertain(column->name)) {
      rows_.cells.emplace(scan_.Add(column), ExactCell(column, column->order.collation));
      return;
    }
    if (table_.generated_from.contains(column->name)) return ReadGenerated(column);
    const Order& order = column->order;
    ReadGuess(column);
    const bool has_range = Find(column, kLow) != nullptr || Find(column, kHigh) != nullptr;
    const auto [low, high] = has_range ? ReadEnds(column) : std::array{column, column};
    const Expr state = Stored(ReadPart(column, kNull), Affinity::kInteger);
    const Expr no_guess = IsNull(column);
    const Order as_is{order.affinity};
    exact_.push_back(Is(low, column, as_is) && Is(high, column, as_is) &&
                     NotFalse(Eq(state, If(no_guess, Int(2), Zero()))));

    const std::string place = " in " + table_.info.name.name + "." + column->name + ": ";
    Check(IsOrdered(low, column, high, order), {Text("bounds out of order" + place + "low "), low,
                                                Text(", guess "), column, Text(", high "), high});
    Check(NotFalse(Eq(state, One()) ||
                   If(no_guess,
                      Eq(state, Int(2)) || (Eq(state, Zero()) && !Positive(rows_.counts.guess)),
                      Eq(state, Zero()))),
          {Text("the NULL flag" + place), state, Text(" does not fit the guess "), column});
    Cell cell = StatedCell(low, column, high, state, order);
    // A row that the guess world lacks need not state a guess.
    if (table_.uncertain_rows && state != Null())
      cell.guess = Coalesce({column, If(!cell.nullable, AnyValue(cell))});
    rows_.cells.emplace(column, cell);
  }

  Relation Finish(const Columns& columns) {
    const Plan scan = widened_.empty() ? scan_.Finish() : Extend(scan_.Finish(), widened_);
    const Expr exact = AllOf(exact_);
    const Exprs tests = Concat(Concat({exact, False()}, checks_), {Positive(rows_.counts.high)});
    rows_.plan = Filter(scan, Case(tests));
    return MakeRelation(columns, {Filter(scan, exact)}, {rows_});
  }

 private:
  void ReadGenerated(const Column& column) {
    Exprs points;
    for (const std::string& name : table_.generated_from.at(column->name)) {
      const Column input = NullableCopy(ColumnOf(*table_.info.Find(name)));
      Read(input);
      points.push_back(IsPoint(rows_[input]));
      rows_.cells.erase(input);
    }
    const Order& order = column->order;
    Cell anything = StatedCell(Null(), Null(), Null(), One(), order);
    anything.guess = scan_.Add(column);
    rows_.cells.emplace(column,
                        Select(AllOf(points), ExactCell(column, order.collation), anything));
  }

  const ColumnInfo* Find(const Column& column, const char* suffix) const {
    return stored_.Find(column->name + suffix);
  }

  Expr ReadPart(const Column& column, const char* suffix) {
    const ColumnInfo* info = Find(column, suffix);
    return info == nullptr ? Null() : scan_.Add(ColumnOf(*info));
  }

  void ReadGuess(const Column& column) {
    const TypeRef& type = column->order.type;
    if (!type || Find(column, "")->order.type->kind == type->kind) {
      scan_.Add(column);
    } else {
      widened_.push_back({column, Widened(ReadPart(column, ""), type)});
    }
  }

  std::array<Expr, 2> ReadEnds(const Column& column) {
    const Expr low = ReadPart(column, kLow);
    const Expr high = ReadPart(column, kHigh);
    const TypeRef& type = column->order.type;
    const auto as_guess = [&](const Expr& end, Side side) {
      const TypeRef& own = end->order.type;
      if (own && own->kind == Type::Kind::kText && (type->is_number() || type->is_time()))
        return ParsedEnd(*table_.dialect, end, side, type, Is(low, high));
      return own && AreComparable(*own, *type) ? Widened(end, type)
                                               : Stored(end, column->order.affinity);
    };
    return {as_guess(low, Side::kLow), as_guess(high, Side::kHigh)};
  }

  void Check(const Expr& holds, const Exprs& message) {
    checks_.insert(checks_.end(), {!holds, Fail(message)});
  }

  void ReadCounts() {
    const auto read = [&](const char* name) {
      const Column stored = scan_.Add(ColumnOf(*stored_.Find(name)));
      const Expr count = Stored(stored, Affinity::kInteger);
      // A typed engine has rounded it by now.
      if (stored->order.type && stored->May(kRealClass)) {
        const Expr is_whole = NotFalse(Eq(count, stored));
        exact_.push_back(is_whole);
        Check(is_whole,
              {Text("a row count in " + table_.info.name.name + " is no whole number: "), stored});
      }
      return count;
    };
    const Expr low = read(kRowLow);
    const Expr guess = read(kRowGuess);
    const Expr high = read(kRowHigh);
    exact_.push_back(Is(low, One()) && Is(guess, One()) && Is(high, One()));
    const auto is_count = [](const Expr& count) {
      return IsNull(count) || HasClass(count, kIntegerClass);
    };
    Check(is_count(low) && HasClass(guess, kIntegerClass) && is_count(high) &&
              Ge(Coalesce({low, guess}), Zero()) && IsOrdered(low, guess, high, {}),
          {Text("row counts out of order in " + table_.info.name.name +
                ", or not whole numbers: low "),
           low, Text(", guess "), guess, Text(", high "), high});
    const auto count = [](const Expr& value) { return Cast(value, Affinity::kInteger); };
    rows_.counts = {OrZero(count(low)), OrZero(count(guess)), Coalesce({count(high), Infinity()})};
  }

  const Table& table_;
  TableInfo stored_;
  ScanBuilder scan_;
  // The guesses whose columns have no room for their ends.
  Definitions widened_;
  Rows rows_;
  Exprs exact_;
  // WHEN and THEN, for each way in which a row can be wrong.
  Exprs checks_;
};

}  // namespace

ColumnInfo WithRoomForEnds(const Table& table, ColumnInfo column) {
  if (table.dialect == nullptr || !table.IsUncertain(column.name)) return column;
  std::vector<TypeRef> ends;
  for (const char* suffix : {kLow, kHigh}) {
    if (const ColumnInfo* end = table.info.Find(column.name + suffix))
      ends.push_back(end->order.type);
  }
  column.order = OrderOf(TypeWithRoomFor(*table.dialect, column.order.type, ends));
  return column;
}

Relation ReadEncoded(const Table& table, const Columns& columns) {
  EncodedReader reader(table);
  for (const Column& column : columns) reader.Read(column);
  return reader.Finish(columns);
}

}  // namespace boundsql::core::triple
