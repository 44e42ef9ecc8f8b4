#include "encodings/lenses/lenses.h"

#include <map>

namespace boundsql::core::lenses {

Plan Apply(const LensCall& call) {
  static const std::map<std::string, Plan (*)(const LensCall&)> kLenses = {
      {"REPAIR KEY", RepairKey}};
  return kLenses.at(call.name)(call);
}

}  // namespace boundsql::core::lenses
