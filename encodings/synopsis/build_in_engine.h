#pragma once

#include "encodings/synopsis/design.h"

// A synopsis on a strict engine has its leaves and its sample, and no log.
namespace boundsql::core::synopsis {

// In place of any earlier one.
void BuildInEngine(const estimators::Outline& outline, const Design& design,
                   const Surroundings& surroundings);
// Whether its leaves and its sample are true of the table, which has as many rows as they say.
bool StillFits(Engine& engine, const Design& design, const TableName& table);
// From its own tables, since the one that it stands for may be gone.
Design StoredDesign(Engine& engine, const TableName& name, const estimators::Facts& facts);

}  // namespace boundsql::core::synopsis
