#pragma once

#include "encodings/engine.h"

namespace boundsql::core {

struct RelationName {
  TableName name;
  bool is_view = false;
  std::string definition;
  std::int64_t place = 0;
};

enum class TableUse : std::uint8_t { kRead, kInsert, kUpdate, kDelete, kTruncate };

// What a statement reads, as the engine finds when it prepares it.
struct Trace {
  struct Read {
    TableName table;
    // SQLite alone tells these: the column, the innermost trigger, view or common table that reads
    // it, and how many of `readers` came before.
    std::string column;
    std::string reader;
    std::size_t readers_so_far = 0;
    // False if the names of its columns show that it has none.
    bool may_have_bounds = true;
    bool has_policies = false;
  };
  std::vector<Read> reads;
  // On SQLite: its triggers, views and common tables, each time that it enters or returns to one.
  std::vector<std::string> readers;
  // Where its triggers are not among the reads: each table that it writes to, and how.
  std::vector<std::pair<TableName, TableUse>> targets;
  // What it runs that the engine cannot see into, such as "the function f".
  std::vector<std::string> opaque;
  // The plan in the engine's words, which has the names of its columns and functions.
  std::string plan;
  // Whether that lists all the columns of all that is read, and so would show any bounds.
  bool has_all_columns = true;
};

// How firmly a snapshot is held. Each costs more than the one before.
enum class Isolation : std::uint8_t {
  // As the engine runs any statement. No table that is read can gain or lose doubt meanwhile.
  kAsPlain,
  // Several queries see the same rows.
  kRepeatable,
  // The lock for the statement's write is taken before anything is read.
  kLocked,
};

// An engine with what only the runtime needs of it: snapshots, and its account of a statement.
class Backend : public Engine {
 public:
  virtual std::vector<RelationName> ListRelations() = 0;
  virtual std::vector<std::string> FunctionNames() = 0;
  // Makes a temporary table with the columns' declared types, and inserts rows until `next` gives
  // no more.
  virtual void LoadTemporary(const std::string& table, const std::vector<ColumnInfo>& columns,
                             const std::function<bool(Row&)>& next) = 0;

  // False if a quick look shows that nothing in the database is uncertain.
  virtual bool MayHaveDoubt() = 0;
  // Runs nothing. Gives nothing for a statement that the engine rejects, or cannot explain.
  virtual std::optional<Trace> TraceOf(const std::string& sql) = 0;
  // Keeps others from changing the definitions of the tables that the statement reads, until the
  // snapshot closes. Most engines' snapshots do that anyway.
  virtual void HoldTablesOf(const std::string& /*sql*/) {}

  // Only runtime/session/snapshot.cc calls these. `target` is the table that the statement writes.
  virtual void OpenSnapshot(Isolation isolation, const std::optional<TableName>& target) = 0;
  // Whether several queries of the open snapshot see the same rows, or else cannot be made to.
  virtual bool IsRepeatable() { return true; }
  // Whether a table that was looked up has been altered since the snapshot was taken.
  virtual bool IsOutdated() { return false; }
  // Whether the failure came from a race with another writer, which a new snapshot can avoid.
  virtual bool IsLostRace(const Failure& failure) = 0;
  // Commits. The statement's `rows`, if any, can still be read, and may be replaced for that.
  virtual void CloseSnapshot(std::unique_ptr<Cursor>& rows, bool has_written) = 0;
  virtual void AbandonSnapshot() noexcept = 0;

  // Stops the running statement soon. Another thread or a signal handler may call this.
  virtual void Interrupt() noexcept = 0;
};

}  // namespace boundsql::core
