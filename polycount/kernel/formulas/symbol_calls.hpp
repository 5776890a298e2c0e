// What _formulas.pyx offers to Python on symbols. `classes` are Python's Floor and Condition.
#pragma once
#include "conditions.hpp"

namespace polycount {

inline RowList to_rows(PyObject* rows, int width) { return as_rows(to_matrix<Word>(rows, width)); }

inline PyObject* written(Symbols& table, const std::optional<Region>& region) {
  return (region ? table.written(*region) : none()).release();
}

inline PyObject* reduced(PyObject* classes, PyObject* symbols, int width, PyObject* rows,
                         PyObject* equations, PyObject* images) {
  Symbols table(classes);
  Reduction found{table,
                  table.read_symbols(symbols),
                  width,
                  to_rows(rows, width),
                  to_rows(equations, width),
                  to_rows(images, width)};
  if (!found.reduce()) return none().release();
  return pack(table.written(found.symbols), found.width, tuples(as_matrix(found.rows, found.width)),
              table.written(found.equations), tuples(as_matrix(found.images, found.width)),
              found.multiple)
      .release();
}

inline PyObject* region_of_rows(PyObject* classes, PyObject* symbols, PyObject* rows,
                                PyObject* equations) {
  Symbols table(classes);
  const std::vector<Symbol> own = table.read_symbols(symbols);
  const int width = int(own.size()) + 1;
  return written(table, of_rows(table, own, to_rows(rows, width), to_rows(equations, width)));
}

inline PyObject* simplified_region(PyObject* classes, PyObject* region) {
  Symbols table(classes);
  return written(table, simplified(table, table.read_region(region)));
}

inline PyObject* settled_region(PyObject* classes, PyObject* given, PyObject* symbols,
                                int most_floors) {
  Symbols table(classes);
  const Region before = table.read_region(given);
  std::vector<Linear> units;
  for (Symbol symbol : table.read_symbols(symbols)) units.push_back(Linear::of(symbol));
  Region region = before;
  std::vector<Linear> images = units;
  if (!settle(table, region, images, most_floors)) return none().release();
  if (images == units) images.clear();
  Object result = region == before ? Object(Py_NewRef(given)) : table.written(region);
  return pack(std::move(result), table.written(images)).release();
}

inline PyObject* points_of_region(PyObject* classes, PyObject* region, int count, int largest_box) {
  Symbols table(classes);
  const auto found = few_points(table, table.read_region(region), count, largest_box);
  return (found ? tuples(*found) : none()).release();
}

}  // namespace polycount
