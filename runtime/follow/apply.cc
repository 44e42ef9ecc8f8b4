#include "runtime/follow/apply.h"

#include <algorithm>
#include <map>
#include <span>

#include "encodings/registry.h"
#include "encodings/triple/storage.h"
#include "encodings/triple/table.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/algebra/typed.h"
#include "rewriter/sql/change_log.h"
#include "runtime/follow/event.h"

namespace boundsql::core::follow {
namespace {

struct Line {
  Event event;
  Span span;
};

Failure At(const Failure& failure, Span span) {
  return {failure.kind(), failure.what(), span, failure.suggestions()};
}

// Kafka may deliver an event twice. So where a key finds the row, an insert or an update leaves it
// as the event has it, and a delete leaves none.
class Writer {
 public:
  Writer(TableInfo table, std::span<const Line> batch, const Surroundings& surroundings,
         DeletedRow& deleted)
      : table_(std::move(table)),
        batch_(batch),
        engine_(surroundings.engine),
        monitor_(surroundings.monitor),
        deleted_(deleted) {
    std::ranges::stable_partition(table_.unique_indexes, [&](const Columns& index) {
      return std::ranges::equal(index, table_.primary_key, {},
                                [](const Column& c) { return c->name; });
    });
  }

  // In one transaction, or else in as few as it takes to come to the bad one.
  void Write(std::span<const Line> lines) {
    if (lines.empty()) return;
    try {
      DeletedRow deleted = deleted_;
      engine_.Transact([&] {
        for (const Line& line : lines) deleted = Write(line, deleted);
      });
      deleted_ = std::move(deleted);
    } catch (const Failure& failure) {
      const bool is_the_events = failure.kind() == Failure::Kind::kData ||
                                 failure.kind() == Failure::Kind::kEngine ||
                                 failure.kind() == Failure::Kind::kLimit;
      if (lines.size() == 1 || !is_the_events) throw At(failure, lines.front().span);
      Write(lines.first(lines.size() / 2));
      Write(lines.subspan(lines.size() / 2));
    }
  }

 private:
  // What finds a row: a key in its index's collations, or else all its values as they are spelled.
  struct Finder {
    Image values;
    sql::Names collations;
    bool is_key = true;

    bool empty() const { return values.empty(); }
    bool operator==(const Finder& other) const = default;
  };

  // Empty if the image has no whole key.
  Finder KeyIn(const Image& image) const {
    for (const Columns& index : table_.unique_indexes) {
      Finder key;
      for (const Column& part : index) {
        const auto cell = std::ranges::find(
            image, part->name, [&](const auto& own) { return table_.columns[own.first].name; });
        if (cell == image.end() || IsNull(cell->second)) break;
        key.values.push_back(*cell);
        key.collations.push_back(part->order.collation);
      }
      if (key.values.size() == index.size()) return key;
    }
    return {};
  }

  // Inserts, updates or deletes, by which of the two are given. Says whether it found a row.
  bool Run(const Image& values, const Finder& finder) {
    const Image& where = finder.values;
    Shape shape{{}, {}, finder.collations, finder.is_key};
    Row parameters;
    for (const auto& [image, names] : {std::pair(&values, &shape.values), {&where, &shape.where}}) {
      for (const auto& [column, value] : *image) {
        names->push_back(column);
        parameters.push_back(value);
      }
    }
    Command& command = commands_[shape];
    if (!command) command = engine_.embedded()->Prepare(StatementOf(shape));
    return command(parameters) > 0;
  }

  // Takes the row that the line before has deleted, and gives the one for the next line.
  DeletedRow Write(const Line& line, const DeletedRow& deleted) {
    monitor_.StopIfInterrupted();
    const bool may_be_needed = &line == &batch_.back() || !(&line + 1)->event.unchanged.empty();
    const DeletedRow next =
        line.event.op == Event::Op::kDelete && may_be_needed
            ? DeletedRow{ExactValuesAt(KeyIn(line.event.before)), line.event.position}
            : DeletedRow();
    Change(line, deleted);
    return next;
  }

  std::map<std::string, Value> ExactValuesAt(const Finder& key) const {
    if (key.empty()) return {};
    Columns columns;
    for (const ColumnInfo& column : table_.columns) columns.push_back(triple::ColumnOf(column));
    Exprs tests;
    for (const auto& [position, value] : key.values) {
      const Order order{columns[position]->order.affinity, key.collations[tests.size()]};
      tests.push_back(Eq(columns[position], Stored(Literal(value), order.affinity), order));
    }
    std::map<std::string, Value> values;
    for (const Row& row : Fetch(engine_, Filter(Scan(table_.name, columns), AllOf(tests)))) {
      for (std::size_t i = 0; i < row.size(); ++i) values[table_.columns[i].name] = row[i];
    }
    const bool has_bounds = values.contains(triple::kLink) && IntegerOf(values[triple::kLink]) != 0;
    return has_bounds ? std::map<std::string, Value>() : values;
  }

  bool IsDeletedLater(const Line& line) {
    if (last_deletes_.empty()) {
      for (const Line& other : batch_) {
        if (other.event.op == Event::Op::kDelete)
          last_deletes_[KeyIn(other.event.before).values] = &other;
      }
    }
    const auto last = last_deletes_.find(KeyIn(line.event.after).values);
    return last != last_deletes_.end() && last->second > &line;
  }

  // The row of an event for which the table has none yet. When events come again, that row may have
  // been deleted since.
  Image NewRow(const Line& line, const DeletedRow& deleted) {
    const Event& event = line.event;
    const bool changes_key = event.op == Event::Op::kInsert && event.position == deleted.position;
    Image row = event.after;
    for (const std::size_t column : event.unchanged) {
      const std::string& name = table_.columns[column].name;
      const auto before = std::ranges::find(event.before, column, &Image::value_type::first);
      if (changes_key && deleted.values.contains(name)) {
        row.emplace_back(column, deleted.values.at(name));
      } else if (before != event.before.end() && !IsNull(before->second)) {
        row.push_back(*before);
      } else if (!IsDeletedLater(line)) {
        throw Failure(Failure::Kind::kData,
                      "this event has only a placeholder for " + name + ", and table " +
                          table_.name.name +
                          " has no old value to keep; set REPLICA IDENTITY FULL at the source");
      }
    }
    return row;
  }

  void Change(const Line& line, const DeletedRow& deleted) {
    const Event& event = line.event;
    if (event.op == Event::Op::kTruncate) return engine_.Run(sql::DeleteWhere(table_.name, True()));
    const bool deletes = event.op == Event::Op::kDelete;
    const Image& values = deletes ? Image() : event.after;
    const Finder old_key = event.op == Event::Op::kInsert ? Finder() : KeyIn(event.before);
    const Finder new_key = KeyIn(values);
    if (event.op != Event::Op::kInsert && old_key.empty() && new_key.empty()) {
      if (std::ssize(event.before) <
              std::ranges::count(table_.columns, false, &ColumnInfo::generated) ||
          table_.row_number_names.empty())
        throw Failure(Failure::Kind::kData,
                      "this event has neither a key of the table nor the whole row in \"before\"");
      if (Run(values, {event.before, sql::Names(event.before.size()), false})) return;
      throw Failure(Failure::Kind::kData,
                    "table " + table_.name.name + " has no row like this event's \"before\"");
    }
    if (!old_key.empty() && (Run(values, old_key) || deletes)) return;
    if (new_key.empty() || new_key == old_key || !Run(values, new_key))
      Run(NewRow(line, deleted), {});
  }

  struct Shape {
    std::vector<std::size_t> values;
    std::vector<std::size_t> where;
    sql::Names collations;
    bool is_key;

    auto operator<=>(const Shape& other) const = default;
  };

  std::string StatementOf(const Shape& shape) const {
    const auto names = [&](const std::vector<std::size_t>& columns) {
      sql::Names own;
      for (const std::size_t column : columns) own.push_back(table_.columns[column].name);
      return own;
    };
    if (shape.where.empty()) return sql::InsertRow(table_.name, names(shape.values));
    const sql::ByKey rows{names(shape.where), shape.is_key ? "" : table_.row_number_names[0],
                          shape.collations};
    return shape.values.empty() ? sql::DeleteByKey(table_.name, rows)
                                : sql::UpdateByKey(table_.name, names(shape.values), rows);
  }

  TableInfo table_;
  std::span<const Line> batch_;
  Engine& engine_;
  Monitor& monitor_;
  DeletedRow& deleted_;
  std::map<Image, const Line*> last_deletes_;
  std::map<Shape, Command> commands_;
};

TableInfo TableToChange(const std::string& name, const Surroundings& surroundings) {
  std::optional<TableInfo> table = surroundings.engine.Describe({"", name});
  if (const std::size_t dot = name.find('.'); !table && dot != std::string::npos)
    table = surroundings.engine.Describe({name.substr(0, dot), name.substr(dot + 1)});
  if (!table)
    throw Failure(Failure::Kind::kUnknownName, "no such table: " + name, std::nullopt,
                  NearNames(name, surroundings.catalog.TableNames()));
  if (table->view)
    throw Failure(Failure::Kind::kInvalid, "cannot change " + name + ": it is a view");
  return *table;
}

void KeepUpEstimators(const TableInfo& table, const Surroundings& surroundings) {
  const std::string_view suffix = sql::kOnInsert;
  for (const std::string& trigger : table.triggers) {
    if (!trigger.ends_with(suffix)) continue;
    const std::optional<TableInfo> view = surroundings.engine.Describe(
        {table.name.schema, trigger.substr(0, trigger.size() - suffix.size())});
    const estimators::Kind* const kind = view ? KindOfView(*view) : nullptr;
    if (kind != nullptr && kind->tracking && kind->tracking->keep_up != nullptr)
      kind->tracking->keep_up(view->name, surroundings);
  }
}

}  // namespace

std::size_t Apply(const std::string& table, std::string_view lines,
                  const Surroundings& surroundings, DeletedRows& deleted) {
  const TableInfo info = TableToChange(table, surroundings);
  std::vector<Line> good;
  std::optional<Failure> bad;
  for (Span span; span.begin < lines.size() && !bad; span.begin = span.end + 1) {
    span.end = std::min(lines.find('\n', span.begin), lines.size());
    try {
      if (std::optional<Event> event =
              ReadEvent(lines.substr(span.begin, span.end - span.begin), info))
        good.push_back({*std::move(event), span});
    } catch (const Failure& failure) {
      bad = At(failure, span);
    }
  }
  Writer(info, good, surroundings, deleted[table]).Write(good);
  if (bad) throw Failure(*bad);
  try {
    if (surroundings.estimates.keeps_up) KeepUpEstimators(info, surroundings);
  } catch (const Failure& failure) {
    throw At(failure, {lines.size(), lines.size()});
  }
  return good.size();
}

}  // namespace boundsql::core::follow
