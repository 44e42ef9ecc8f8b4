#pragma once

#include "boundsql/driver.h"

namespace boundsql::core {

bool IsPostgresUrl(std::string_view database);

// Throws if it cannot connect. No message holds the password.
std::unique_ptr<Driver> OpenPostgres(const std::string& url, bool read_only);

}  // namespace boundsql::core
