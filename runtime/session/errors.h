#pragma once

#include <new>

#include "boundsql/boundsql.h"
#include "grammar/failure.h"

namespace boundsql {

Error ErrorOf(const Failure& failure, std::string_view sql);

// The edge of the library: whatever `work` throws becomes an error value.
template <typename Work>
auto Guarded(std::string_view sql, const Work& work) -> Result<decltype(work())> {
  try {
    return work();
  } catch (const Failure& failure) {
    return ErrorOf(failure, sql);
  } catch (const std::bad_alloc&) {
    return Error{Error::Kind::kLimit, "out of memory"};
  } catch (const std::exception& other) {
    return Error{Error::Kind::kInternal, std::string("internal error: ") + other.what()};
  }
}

}  // namespace boundsql
