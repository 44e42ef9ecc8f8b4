// Types are those that all the rows allow. To read the file only once, they are first taken from
// the first rows. If a later row proves them wrong, the load starts again.

#include "runtime/csv/load.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "encodings/triple/layout.h"
#include "grammar/scanner.h"
#include "rewriter/bind/scope.h"
#include "rewriter/sql/statements.h"
#include "runtime/csv/column.h"
#include "runtime/csv/table_reader.h"

namespace boundsql::core::csv {
namespace {

constexpr std::size_t kSampledRows = 10'000;

// Thrown where the first rows do not settle how to read the rest.
struct SampleTooSmall {};

bool LabelsTotal(const Field& field) {
  return std::ranges::any_of(
      std::array{"total", "total:", "totals", "grand total", "sum"},
      [&](const char* label) { return syntax::SameName(field.text, label); });
}

class Loader {
 public:
  Loader(const File& file, const Layout& layout, std::size_t most_rows, Monitor& monitor)
      : file_(file), layout_(layout), monitor_(monitor) {
    TableReader table(file, layout, monitor);
    NameColumns(table.names());
    Record record;
    std::size_t rows = 0;
    for (; rows < most_rows && table.Next(record); ++rows) {
      for (std::size_t i = 0; i < names_.size(); ++i)
        readers_[owners_[i]].Observe(record.fields[i], record.line);
    }
    has_seen_all_ = rows < most_rows;
    Habits habits;
    for (const ColumnReader& reader : readers_) reader.AddTo(habits);
    try {
      for (ColumnReader& reader : readers_) reader.Decide(habits);
    } catch (const Failure&) {
      if (has_seen_all_) throw;
      throw SampleTooSmall();
    }
  }

  void Load(Engine& engine, const TableName& table) const {
    std::vector<sql::ColumnSpec> columns;
    for (std::size_t i = 0; i < names_.size(); ++i)
      columns.push_back({names_[i], {readers_[owners_[i]].affinity()}});
    TableReader rows(file_, layout_, monitor_);
    Record record;
    std::size_t total_line = 0;
    engine.Transact([&] {
      engine.Run(sql::CreateTable(table, columns));
      engine.embedded()->Load(table, names_.size(), [&](std::vector<Value>& row) {
        if (!rows.Next(record)) return false;
        Read(record, row);
        total_line = LabelsTotal(record.fields.front()) ? record.line : 0;
        return true;
      });
    });
    if (total_line != 0)
      monitor_.Warn(file_.At(total_line, "the last row looks like a total, and is read as data; " +
                                             file_.With("footer = 1") + " leaves it out"));
    for (const ColumnReader& reader : readers_) {
      if (const std::optional<std::string> warning = reader.Warning()) monitor_.Warn(*warning);
    }
  }

 private:
  void NameColumns(const std::vector<std::string>& names) {
    names_ = UniqueNames(names);
    for (const std::string& wanted : file_.text) {
      if (std::ranges::none_of(
              names_, [&](const std::string& name) { return syntax::SameName(name, wanted); }))
        throw Failure(Failure::Kind::kUnknownName, file_.path + " has no column " + wanted,
                      std::nullopt, NearNames(wanted, names_));
    }
    bounds_ = triple::LayoutOf(names_);
    owners_.resize(names_.size());
    std::iota(owners_.begin(), owners_.end(), 0);
    for (const triple::Layout::Value& value : bounds_.values) {
      for (const std::optional<std::size_t>& end : {value.low, value.high}) {
        if (end) owners_[*end] = value.guess;
      }
    }
    using Bounds = ColumnReader::Bounds;
    const Bounds others = bounds_.uncertain() ? Bounds::kInFile : Bounds::kNone;
    for (std::size_t i = 0; i < names_.size(); ++i)
      readers_.emplace_back(file_, layout_, names_[i],
                            std::ranges::count(owners_, i) > 1 ? Bounds::kOwn : others);
  }

  void Read(const Record& record, std::vector<Value>& row) const {
    row.resize(names_.size());
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (readers_[owners_[i]].Read(record.fields[i], row[i], has_seen_all_)) continue;
      if (has_seen_all_) file_.ThrowAt(record.line, "the file has changed while it was read");
      throw SampleTooSmall();
    }
    KeepRangesWhole(record, row);
  }

  // An end may have more digits than a real holds.
  void KeepRangesWhole(const Record& record, std::vector<Value>& row) const {
    std::vector<std::string> numerals;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string_view text = record.fields[i].text;
      if (owners_[i] == i || text.size() <= std::numeric_limits<double>::digits10) continue;
      if (readers_[owners_[i]].affinity() == Affinity::kReal && NumberIn(row[i]))
        row[i] = RealOf(row[i]);
      numerals.resize(row.size());
      numerals[i] = text;
    }
    triple::RoundEndsOutwards(bounds_, numerals, row);
  }

  const File& file_;
  const Layout& layout_;
  Monitor& monitor_;
  std::vector<std::string> names_;
  triple::Layout bounds_;
  std::vector<ColumnReader> readers_;
  // For each column, the one whose type it takes. A value and its bounds must have one order.
  std::vector<std::size_t> owners_;
  bool has_seen_all_ = false;
};

}  // namespace

void Load(const File& file, Engine& engine, const TableName& table, Monitor& monitor) {
  Layout layout = FindLayout(file, monitor);
  for (std::size_t most_rows = kSampledRows;;) {
    try {
      return Loader(file, layout, most_rows, monitor).Load(engine, table);
    } catch (const SampleTooSmall&) {
      most_rows = std::numeric_limits<std::size_t>::max();
    } catch (const LayoutTooNarrow& needed) {
      layout.width = needed.width;
    }
  }
}

}  // namespace boundsql::core::csv
