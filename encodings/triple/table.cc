#include "encodings/triple/table.h"

#include <algorithm>

#include "encodings/triple/computed_columns.h"
#include "encodings/triple/storage.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/source.h"

namespace boundsql::core::triple {
namespace {

Columns Named(Columns columns, const std::vector<std::string>& names) {
  std::erase_if(columns,
                [&](const Column& column) { return std::ranges::count(names, column->name) == 0; });
  return columns.size() == names.size() ? columns : Columns();
}

// The node that reads `columns` of the table, with the keys that are among them.
Plan WithKeys(const Plan& plan, const Table& table) {
  PlanNode node = *plan;
  for (const std::vector<std::string>& names : Concat(table.info.unique_keys, table.likely_keys)) {
    if (Columns key = Named(node.columns, names); !key.empty()) node.unique_keys.push_back(key);
  }
  // The engine enforces a key in the guess world alone.
  const auto may_repeat = [&](const Column& column) {
    return table.IsUncertain(column->name) || !column->order.collation.empty();
  };
  for (const std::vector<std::string>& names :
       Concat({table.info.primary_key}, table.info.unique_keys)) {
    const Columns key = Named(node.columns, names);
    if (!key.empty() && !table.uncertain_rows && !table.info.is_virtual &&
        std::ranges::none_of(key, may_repeat))
      node.enforced_keys.push_back(key);
  }
  return MakePlan(std::move(node));
}

class TableSource : public Source {
 public:
  explicit TableSource(Table table) : table_(std::move(table)) {}

  std::string Describe() const override { return "Scan " + table_.info.name.name; }

  Plan ReadExactly(const Columns& columns) const override {
    const bool uncertain =
        std::ranges::any_of(columns, [&](const Column& c) { return table_.IsUncertain(c->name); });
    return uncertain || table_.uncertain_rows ? nullptr
                                              : WithKeys(Scan(table_.info.name, columns), table_);
  }

  Plan ReadExactlyNow(const Columns& columns) const override {
    if (!table_.is_free_of_doubt || !table_.is_free_of_doubt()) return nullptr;
    return WithKeys(Scan(table_.info.name, columns), table_);
  }

  Relation Read(const Columns& columns, const std::vector<Relation>& /*inputs*/,
                const RuleContext& /*context*/) const override {
    return table_.form == Table::Form::kStored ? ReadStored(table_, columns)
                                               : ReadEncoded(table_, columns);
  }

 private:
  Table table_;
};

// One generated column may read another, in any order.
void FindUncertainGeneratedColumns(Engine& engine, Table& table) {
  const std::vector<ComputedColumn> computed = ComputedColumns(engine, table.info);
  for (std::size_t known = 0; known < table.uncertain_columns.size();) {
    known = table.uncertain_columns.size();
    for (ComputedColumn column : computed) {
      std::erase_if(column.inputs, [&](const std::string& name) {
        return name == column.name || !table.IsUncertain(name);
      });
      if (column.inputs.empty() || FindColumn(table.columns, column.name) == nullptr) continue;
      if (!table.IsUncertain(column.name)) {
        table.uncertain_columns.push_back(column.name);
      } else if (!table.generated_from.contains(column.name)) {
        continue;  // It has bounds of its own.
      }
      table.generated_from[column.name] = column.inputs;
    }
  }
}

void OpenEncoded(Engine& engine, Table& table) {
  std::vector<std::string> names;
  for (const ColumnInfo& column : table.info.columns) names.push_back(column.name);
  const Layout layout = LayoutOf(names);
  if (layout.has_counts() && !(layout.row_low && layout.row_guess && layout.row_high)) {
    throw Failure(Failure::Kind::kData, table.info.name.name +
                                            " has only some of the columns row__low, row__guess "
                                            "and row__high; it needs all three or none");
  }
  if (layout.uncertain()) table.form = Table::Form::kEncoded;
  table.uncertain_rows = layout.has_counts();
  for (const Layout::Value& value : layout.values) {
    table.columns.push_back(table.info.columns[value.guess]);
    if (value.uncertain()) table.uncertain_columns.push_back(names[value.guess]);
  }
  if (!table.uncertain_columns.empty()) FindUncertainGeneratedColumns(engine, table);
}

// DuckDB takes "sales.csv" and sales.csv for a file too, unless there is such a table.
std::string FileNamed(Engine& engine, const TableName& name) {
  const sql::Dialect& dialect = *engine.dialect();
  if (name.schema == sql::kAsWritten) return name.name;
  const bool may_be_path = name.schema.empty() ? name.name.find('.') != std::string::npos
                                               : name.name == "csv" || name.name == "json";
  if (!dialect.reads_files || !may_be_path || !AskCatalog(engine, dialect.schema, name).empty())
    return "";
  return dialect.QuoteValue(name.schema.empty() ? name.name : name.schema + "." + name.name);
}

}  // namespace

bool Table::IsUncertain(const std::string& column) const {
  return std::ranges::count(uncertain_columns, column) > 0;
}

std::vector<std::string> Table::Address() const {
  return info.row_number_names.empty() ? info.primary_key
                                       : std::vector{info.row_number_names.front()};
}

Table OpenTable(Engine& engine, TableInfo info) {
  Table table{.info = std::move(info), .dialect = engine.dialect()};
  if (engine.dialect() != nullptr) {
    OpenEncoded(engine, table);
    if (!table.uncertain_columns.empty()) table.file = FileNamed(engine, table.info.name);
    return table;
  }
  // A side table has the link as its key, and is itself in the encoding.
  if (table.info.Find(kLink) != nullptr && table.info.row_number_column != kLink &&
      !table.info.view) {
    OpenStored(engine, table);
  } else {
    if (!table.info.view) RefuseCopyWithoutBounds(engine, table.info);
    OpenEncoded(engine, table);
  }
  return table;
}

Column ColumnOf(const ColumnInfo& info) {
  Classes classes = info.not_null ? kAllClasses & ~kNullClass : kAllClasses;
  if (info.order.affinity == Affinity::kText) classes &= ~kNumberClasses;
  if (info.order.affinity == Affinity::kReal) classes &= ~kIntegerClass;
  ExprNode column = *NewColumn(info.name, info.order, classes);
  if (const TypeRef& type = info.order.type) {
    column.classes &= ClassesOf(*type) | kNullClass;
    column.boolean = type->kind == Type::Kind::kBoolean;
  }
  return Expr(std::move(column));
}

BaseTable ReadTable(const Table& table, bool for_change) {
  const TableInfo& info = table.info;
  BaseTable base{.plain = table.form == Table::Form::kPlain,
                 .uncertain_columns = table.uncertain_columns,
                 .uncertain_rows = table.uncertain_rows};
  Columns columns;
  Column row_number;
  for (ColumnInfo column : info.columns) {
    const bool shown = std::ranges::count(table.columns, column.name, &ColumnInfo::name) > 0;
    if (!shown && table.form == Table::Form::kStored && !for_change) continue;
    // In the encoding a constraint binds only the guess, and a flag may allow NULL beside it.
    if (table.form == Table::Form::kEncoded && info.Find(column.name + kNull) != nullptr)
      column.not_null = false;
    const bool is_row_number = column.name == info.row_number_column;
    columns.push_back(is_row_number ? NewColumn(column.name, column.order, kIntegerClass)
                                    : ColumnOf(WithRoomForEnds(table, column)));
    if (is_row_number) row_number = columns.back();
    if (std::ranges::count(info.primary_key, column.name) > 0)
      base.primary_key.push_back(columns.back());
    base.fields.push_back({column.name, columns.back(), column.hidden || !shown});
  }
  for (const std::string& name : info.row_number_names) {
    if (row_number.empty())
      row_number =
          columns.emplace_back(NewColumn(name, {Affinity::kInteger}, kIntegerClass | kNullClass));
    base.fields.push_back({name, row_number, true});
  }
  base.plan = WithKeys(base.plain ? Scan(info.name, columns)
                                  : SourcePlan(std::make_shared<TableSource>(table), columns),
                       table);
  return base;
}

Column ScanBuilder::Add(const Column& column) {
  columns_.push_back(column);
  return column;
}

Column ScanBuilder::Add(const std::string& name, const Order& order, Classes classes) {
  return Add(NewColumn(name, order, classes));
}

}  // namespace boundsql::core::triple
