#pragma once

#include "table/code_page.hpp"
#include "table/header.hpp"
#include "table/table.hpp"

namespace muwarp::cosim::table_detail {

/// Fills the cells, lines and decimal marks of `table`. Throws an InputError for a row that does not fit
/// the header, and if there is no row.
void read_rows(const TableText& text, const Header& header, Table& table);

}  // namespace muwarp::cosim::table_detail
