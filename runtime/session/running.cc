#include "runtime/session/running.h"

#include "runtime/session/stopwatch.h"

namespace boundsql::core {
namespace {

class TimedCursor : public Cursor {
 public:
  TimedCursor(std::unique_ptr<Cursor> rows, std::shared_ptr<Reading> reading)
      : rows_(std::move(rows)), reading_(std::move(reading)) {}

  std::vector<std::string> Names() const override { return rows_->Names(); }
  bool Next(Row& row) override {
    const Stopwatch watch;
    reading_->is_done = !rows_->Next(row);
    reading_->seconds += watch.seconds();
    return !reading_->is_done;
  }

 private:
  std::unique_ptr<Cursor> rows_;
  std::shared_ptr<Reading> reading_;
};

}  // namespace

void Open(Engine& engine, std::string_view sql, const Row& parameters, Running& running) {
  std::unique_ptr<Cursor> cursor = engine.Query(sql, parameters);
  // SQLite runs a statement only as its rows are read.
  if (Row row; engine.dialect() == nullptr && cursor->Next(row)) running.first_row = std::move(row);
  running.cursor = std::move(cursor);
}

void Start(const sql::Script& script, Engine& engine, Monitor& monitor, Running& running) {
  const bool is_typed = engine.dialect() != nullptr;
  running.cleanup = Concat(running.cleanup, script.cleanup);
  const auto set_up = [&] {
    for (std::size_t i = 0; i < script.setup.size(); ++i) {
      const auto run = [&] { engine.Run(script.setup[i]); };
      i == script.insertion ? run() : engine.Unnoticed(run);
      monitor.StopIfInterrupted();
    }
    if (!is_typed) Open(engine, script.main, {}, running);
  };
  script.setup.empty() ? set_up() : engine.Transact(set_up);
  // Outside a snapshot, a driver would have to read all rows before it could commit.
  if (is_typed && !script.main.empty()) Open(engine, script.main, {}, running);
}

std::shared_ptr<const Reading> TimeReading(Running& running, double seconds_so_far) {
  const auto reading = std::make_shared<Reading>(Reading{seconds_so_far});
  running.cursor = std::make_unique<TimedCursor>(std::move(running.cursor), reading);
  return reading;
}

}  // namespace boundsql::core
