// A hull that grows by one row at a time, for many rows in few dimensions. Twin: exact/double_description.py.
// Its boundary is kept in simplices, and each row that is still outside waits on one that it sees.
#pragma once
#include "faces.hpp"

namespace polycount {

// The facets of the cone that rows of full rank generate. The result is None if that holds a line.
template <class Int>
class Incremental : public Task {
 public:
  explicit Incremental(Matrix<Int> rows) : rows_(std::move(rows)), size_(rows_.width), corners_(size_ - 1), waiting_(rows_.height, -1) {
    normals_.width = size_, vertices_.width = neighbours_.width = corners_;
    Matrix<Int> forms = rows_;
    for (int k = 0; k < size_; ++k) forms.append()[k] = 1;
    Simplex<Int> first;
    if (size_ < 3 || !first.start(std::move(forms), size_, rows_.height)) throw std::invalid_argument("the rows must have full rank, of 3 or more");
    for (int i = 0; i < size_; ++i) {
      const int facet = new_facet();
      for (int k = 0; k < size_; ++k) normals_[facet][k] = first.rows[first.count() + k][i];
      for (int k = 0; k < corners_; ++k) vertices_[facet][k] = first.tight[neighbours_[facet][k] = k + (k >= i)];
    }
    for (int row : first.basic) assign(row);
    queue_ = fresh_;
  }

  bool advance(Clock& clock) override {
    while (!queue_.empty() && pointed_) {
      if (clock.expired()) return false;
      const int facet = queue_.back();
      queue_.pop_back();
      if (facets_[facet].first < 0) continue;
      add(facet), ++steps;
      clock.spend(fresh_.size() * size_ * 16);
      hold(2.0 * facets_.size() * (size_ * (sizeof(Int) + 8) + sizeof(Facet)));
    }
    return true;
  }

  Object result() override {
    if (!pointed_) return none();
    Matrix<Int> normals(0, size_);
    std::vector<int> alive;
    for (int facet = 0; facet < int(facets_.size()); ++facet)
      if (facets_[facet].alive) alive.push_back(facet), normals.append(normals_[facet]), make_primitive(normals[normals.height - 1], size_);
    const std::vector<int> places = normals.sort_unique();
    std::vector<std::vector<int>> rays_on(rows_.height);
    for (size_t n = 0; n < alive.size(); ++n)
      for (int k = 0; k < corners_; ++k) rays_on[vertices_[alive[n]][k]].push_back(places[n]);
    for (auto& rays : rays_on) std::sort(rays.begin(), rays.end()), rays.erase(std::unique(rays.begin(), rays.end()), rays.end());
    return pack(tuples(normals), extreme_rows(rays_on, normals.height));
  }

 private:
  struct Facet {
    int first = -1;  // Of the rows that wait here; it is the farthest.
    Word seen = -1;
    Int depth = 0, height = 0;  // Of that row, and of the row that is being added.
    bool alive = true;
  };

  const Matrix<Int> rows_;
  const int size_, corners_;
  bool pointed_ = true;
  std::vector<int> waiting_, queue_, fresh_, visible_, spare_;
  std::vector<Facet> facets_;
  Matrix<Int> normals_;  // Cofactors, not primitive, so that a new one needs no gcd.
  Matrix<int> vertices_, neighbours_;  // Neighbour k lies opposite vertex k.

  Int height(int facet, int row) const { return dot(normals_[facet], rows_[row], size_); }

  int new_facet() {
    if (spare_.empty()) spare_.push_back(int(facets_.size())), facets_.emplace_back(), normals_.append(), vertices_.append(), neighbours_.append();
    fresh_.push_back(spare_.back()), spare_.pop_back();
    return facets_[fresh_.back()] = Facet(), fresh_.back();
  }

  void assign(int row) {
    for (int number : fresh_) {
      const Int depth = height(number, row);
      if (depth >= 0) continue;
      Facet& facet = facets_[number];
      int& link = depth < facet.depth ? facet.first : waiting_[facet.first];
      waiting_[row] = link, link = row, facet.depth = std::min(depth, facet.depth);
      return;
    }
  }

  int place_of(const int* list, int value) const { return int(std::find(list, list + corners_, value) - list); }

  void add(int start) {
    const int row = facets_[start].first;
    facets_[start].seen = steps, facets_[start].height = facets_[start].depth;
    visible_.assign(1, start), fresh_.clear();
    bool inside = false;
    for (size_t n = 0; n < visible_.size(); ++n)
      for (int k = 0, facet = visible_[n]; k < corners_; ++k) {
        const int other = neighbours_[facet][k];
        if (facets_[other].seen != steps) {
          facets_[other].seen = steps, facets_[other].height = height(other, row);
          if (facets_[other].height < 0) visible_.push_back(other);
        }
        inside |= facets_[other].height > 0;
        if (facets_[other].height >= 0) cover(facet, k, other, row);
      }
    // With no facet beside the visible ones that has the row strictly inside, minus the row may lie in the cone.
    if (!inside && !(pointed_ = has_facet_above(row))) return;
    link(row);
    for (int facet : visible_) {
      for (int other = facets_[facet].first, next; other >= 0; other = next)
        if (next = waiting_[other]; other != row) assign(other);
      facets_[facet].first = -1, facets_[facet].alive = false, spare_.push_back(facet);
    }
    for (int facet : fresh_)
      if (facets_[facet].first >= 0) queue_.push_back(facet);
  }

  bool has_facet_above(int row) const {
    for (int facet = 0; facet < int(facets_.size()); ++facet)
      if (facets_[facet].alive && height(facet, row) > 0) return true;
    return false;
  }

  // The new facet on the ridge between a visible facet and a hidden one. It takes the visible one's place on both sides.
  void cover(int visible, int k, int hidden, int row) {
    const int facet = new_facet();
    const Eliminator<Int> eliminate(height(hidden, vertices_[visible][k]));
    eliminate.rows(normals_[facet], normals_[visible], facets_[hidden].height, facets_[visible].height, normals_[hidden], size_, false);
    std::copy_n(vertices_[visible], corners_, vertices_[facet]), std::fill_n(neighbours_[facet], corners_, -1);
    vertices_[facet][k] = row, neighbours_[facet][k] = hidden;
    neighbours_[hidden][place_of(neighbours_[hidden], visible)] = facet;
  }

  // Two new facets are neighbours when they share all vertices but one. A sum of hashes finds the
  // candidates, and a comparison confirms them.
  void link(int row) {
    size_t mask = 3;
    while (mask < fresh_.size() * corners_) mask = 2 * mask + 1;
    std::vector<std::pair<int, int>> table(mask + 1, {-1, 0});
    auto hash = [](int vertex) { return scrambled(scrambled(Residue(vertex) + 1)); };  // Once is nearly linear, so sums would collide.
    for (int facet : fresh_) {
      const int* own = vertices_[facet];
      Residue sum = 0;
      for (int k = 0; k < corners_; ++k) sum += hash(own[k]);
      for (int k = 0; k < corners_; ++k) {
        if (own[k] == row) continue;
        size_t slot = (sum - hash(own[k])) & mask;
        for (; table[slot].first >= 0; slot = (slot + 1) & mask) {
          const auto [other, j] = table[slot];
          bool same = other != facet && neighbours_[other][j] < 0;
          for (int i = 0; same && i < corners_; ++i) same = i == j || (vertices_[other][i] != own[k] && place_of(own, vertices_[other][i]) < corners_);
          if (!same) continue;
          neighbours_[other][j] = facet, neighbours_[facet][k] = other;
          break;
        }
        if (table[slot].first < 0) table[slot] = {facet, k};
      }
    }
  }
};

}  // namespace polycount
