#pragma once

#include "encodings/estimators/tracker.h"

// On a strict engine a synopsis or a summary stands for its table as that was at the last refresh.
// Triggers tell of later changes where there can be any, and elsewhere a checksum does.
namespace boundsql::core::estimators {

// `fit` gets the number of rows, and writes all parts but the facts that it returns. Those come
// last, so that an engine without transactions shows no half-made estimator as whole.
void TakeSnapshot(const Outline& outline, const Surroundings& surroundings,
                  const std::function<Facts(double rows)>& fit);
// The table that the facts name. Throws if it is gone.
TableInfo SourceOf(Engine& engine, const TableName& estimator, const Facts& facts);
// Once its table is dropped, it stands for that table as it was. Release 0.1.0 kept no checksum,
// and its trigger misses replicated rows. For what it stored, `fits` must count the table again and
// say whether all the figures that bounds rest on still hold.
bool HasChanged(const TableName& estimator, const Facts& facts, const Surroundings& surroundings,
                const std::function<bool(const TableName&)>& fits);
Statements StopWatching(const Engine& engine, const TableName& estimator);

// About that share of the rows, with the rank of each value among those of its column. So the
// engine's own order is known, whatever it is.
struct Ranked {
  // From 1, or NULL.
  Row ranks;
  // As Outbound gives them.
  Row values;
};
std::vector<Ranked> DrawRanked(Engine& engine, const Plan& rows, double share,
                               const std::string& seed);

}  // namespace boundsql::core::estimators
