#include "encodings/triple/guards.h"

#include <algorithm>
#include <array>

#include "encodings/triple/layout.h"
#include "encodings/triple/storage.h"
#include "grammar/scanner.h"
#include "rewriter/sql/guards.h"
#include "rewriter/sql/statements.h"

namespace boundsql::core::triple {
namespace {

using Statements = std::vector<std::string>;

constexpr std::array<const char*, 3> kEvents = {"INSERT", "UPDATE", "DELETE"};
// Those on a row with bounds, on any row, and on the side table.
constexpr std::array<const char*, 3> kKindsOfGuard = {"__guard_", "__watch_", "__lock_"};
const Order kInteger = {Affinity::kInteger};

std::string GuardName(const TableName& table, const char* kind, const char* event) {
  return table.name + kind + syntax::FoldName(event);
}

// To delete a row needs no watching: one with bounds is refused, and any other is harmless.
std::vector<std::string> GuardNames(const TableName& table) {
  std::vector<std::string> names;
  for (const char* kind : kKindsOfGuard) {
    for (const char* event : kEvents) names.push_back(GuardName(table, kind, event));
  }
  std::erase(names, GuardName(table, "__watch_", "DELETE"));
  return names;
}

sql::GuardState StateOf(const TableName& table) {
  return {{table.schema, kGuardState}, table.name};
}

// The table's definition as it was last found in step, or NULL if it may have changed since.
Expr CheckedDefinition(const TableName& table) {
  ScanBuilder state({table.schema, kGuardState});
  const Column name = state.Add("name");
  const Column checked = state.Add("checked");
  return Enclose(Op::kScalar, Keep(Filter(state.Finish(), Eq(name, Text(table.name))), {checked}));
}

Expr IsChecked(const Table& table) {
  return table.is_guarded ? Is(CheckedDefinition(table.info.name), Text(table.info.definition))
                          : False();
}

void ResetState(const TableName& table, Statements& statements) {
  statements.insert(statements.end(),
                    {sql::CreateGuardState(StateOf(table)), sql::ResetGuardState(StateOf(table))});
}

// The rows of the user's table that claim to have bounds.
Plan LinkedRows(const ScanBuilder& rows, const Column& link) {
  return Filter(rows.Finish(), Compare("<>", link, Zero(), kInteger));
}

// Whether each row that claims bounds has those of its own guesses, and is there as often as they
// say.
Expr IsInStep(const Table& table) {
  ScanBuilder rows(table.info.name);
  ScanBuilder side(SideTable(table.info.name));
  const Column link = rows.Add(kLink, kInteger);
  Exprs same = {Eq(side.Add(kLink, kInteger), link, kInteger)};
  for (const ColumnInfo& column : table.columns) {
    const Order as_is{column.order.affinity};
    same.push_back(Is(rows.Add(column.name, as_is), side.Add(column.name, as_is), as_is));
  }
  const Expr stated = table.uncertain_rows ? side.Add(kRowGuess, kInteger) : One();
  const Expr copies =
      If(AllOf({same.begin() + 1, same.end()}) && !IsNull(same.front()->args[0]), stated, Zero());
  const Plan pairs =
      OuterJoin(PlanKind::kLeftJoin, LinkedRows(rows, link), side.Finish(), same.front());
  Definitions fits;
  const Column fit = Define(fits, "fits", Eq(Min(copies), CountRows()));
  const Plan broken = Filter(Aggregate(pairs, Unchanged({link}), fits), !IsTrue(fit));
  // A guard refuses a NULL link, which would make its row neither exact nor uncertain.
  const Expr has_null = table.is_guarded
                            ? False()
                            : Enclose(Op::kExists, Keep(Filter(rows.Finish(), IsNull(link)), {}));
  return !Enclose(Op::kExists, Keep(broken, {})) && !has_null;
}

void DropGuards(const TableName& table, Statements& statements) {
  for (const std::string& name : GuardNames(table))
    statements.push_back(sql::DropIfExists("TRIGGER", {table.schema, name}));
}

}  // namespace

bool IsGuard(const std::string& trigger) {
  return std::ranges::any_of(GuardNames({}),
                             [&](const std::string& end) { return trigger.ends_with(end); });
}

// BoundSQL itself removes a row's bounds before it changes the row, and adds them after.
void AddGuards(const TableName& table, bool has_counts, Statements& statements) {
  const sql::GuardState state = StateOf(table);
  const TableName side = SideTable(table);
  DropGuards(table, statements);
  for (const char* event : kEvents) {
    statements.push_back(sql::CreateGuard(
        {GuardName(table, "__guard_", event), event, table, kLink, side.name,
         has_counts ? kRowGuess : "",
         "this row of " + table.name +
             " has bounds, so only BoundSQL can change or copy it, and not by a cascade"}));
    statements.push_back(sql::CreateLock(
        GuardName(table, "__lock_", event), event, side, state,
        side.name + " holds the bounds of " + table.name + ", so only BoundSQL can change it"));
    if (event != kEvents.back())
      statements.push_back(
          sql::CreateWatch(GuardName(table, "__watch_", event), event, table, kLink, state));
  }
}

void CheckInStep(Engine& engine, Table& table) {
  const TableName& name = table.info.name;
  table.is_guarded = std::ranges::all_of(GuardNames(name), [&](const std::string& guard) {
    return std::ranges::count(table.info.triggers, guard) > 0;
  });
  const auto holds = [&](const Expr& test) {
    return Evaluate(engine, {test}).front() == Value(std::int64_t{1});
  };
  if (holds(IsChecked(table)) || holds(IsInStep(table))) return;
  throw Failure(Failure::Kind::kData, "the bounds of table " + name.name +
                                          " cannot be read: another program has changed a row or "
                                          "its row__doubt, and left its bounds behind");
}

Expr IsAlive(const Table& table, const Expr& link, const Expr& guess_count) {
  ScanBuilder rows(table.info.name);
  const Column own_link = rows.Add(kLink, kInteger);
  const Expr is_linked =
      SubqueryOver(Op::kInQuery, LinkedRows(rows, own_link), {}, {link}, kInteger);
  const Expr is_checked = table.is_guarded ? !IsNull(CheckedDefinition(table.info.name)) : False();
  return is_checked || Eq(guess_count, Zero()) || is_linked;
}

// The script may be printed and run later, so it checks the table itself.
void BeginWrite(const Table& table, Statements& statements) {
  const TableName& name = table.info.name;
  if (!table.is_guarded) {
    ResetState(name, statements);
    AddGuards(name, table.uncertain_rows, statements);
  }
  ScanBuilder side(SideTable(name));
  const Column link = side.Add(kLink, kInteger);
  const Expr count = table.uncertain_rows ? side.Add(kRowGuess, kInteger) : One();
  // The one row comes first, so that a table known to be in step is not even read.
  const Plan unchecked = Share(Filter(SingleRow(), IsNull(CheckedDefinition(name))));
  const Plan dead =
      Filter(LookUpJoin(unchecked, side.Finish(), True()), !IsAlive(table, link, count));
  const Expr in_step = If(IsChecked(table), True(), IsInStep(table));
  statements.push_back(sql::StartWriting(StateOf(name), sql::SelectValues(SingleRow(), {in_step})));
  statements.push_back(
      sql::DeleteMatching(SideTable(name), {{kLink}}, sql::SelectValues(dead, {link})));
}

void BeginFirstWrite(const TableName& table, Statements& statements) {
  ResetState(table, statements);
  statements.push_back(sql::StartWriting(StateOf(table), sql::SelectValues(SingleRow(), {True()})));
}

void MoveGuards(const Table& table, const TableName& to, Statements& statements) {
  DropGuards(table.info.name, statements);
  statements.push_back(sql::RenameGuardState(StateOf(table.info.name), to.name));
  AddGuards(to, table.uncertain_rows, statements);
}

void ForgetGuards(const TableName& table, Statements& statements) {
  statements.insert(statements.end(),
                    {sql::CreateGuardState(StateOf(table)), sql::DeleteGuardState(StateOf(table))});
}

void EndWrite(const TableName& table, Statements& statements) {
  statements.push_back(sql::StopWriting(StateOf(table)));
}

}  // namespace boundsql::core::triple
