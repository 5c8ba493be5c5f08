// Applies gates to a large tensor, tile by tile. In each pass the axes fall into those that its
// gates act on, whose values number the *rows* of a tile, and the others. A tile takes a few values
// of the others, its *lanes*. The gates treat all lanes alike, so they fill the vector registers.

#include "circuits/dense.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <stdexcept>
#include <utility>
#include <vector>

#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

using Indices = std::vector<std::size_t>;

constexpr std::size_t row_quads = 8;  // four cache lines, and half of the vector registers
constexpr std::size_t lanes = row_quads * quad;
constexpr std::size_t tile_rows = 1024;        // 256 kB, which stay in the second-level cache
constexpr std::size_t task_entries = 1 << 19;  // 4 MB, enough to repay handing out a task

/// One row of a tile, with a number for each lane.
struct alignas(64) Row {
  std::array<double, lanes> entries;
};

/// The offsets of all values of some axes, the first slowest.
Indices offsets(const Indices& axes, std::span<const std::size_t> dimensions,
                const Indices& strides) {
  Indices all{0};
  for (const std::size_t axis : axes) {
    Indices longer;
    for (const std::size_t offset : all) {
      for (std::size_t value = 0; value < dimensions[axis]; ++value) {
        longer.push_back(offset + value * strides[axis]);
      }
    }
    all = std::move(longer);
  }
  return all;
}

/// The stride of each axis in a tensor that has only these axes, the first slowest.
Indices strides_of(const Indices& axes, std::span<const std::size_t> dimensions) {
  Indices strides(dimensions.size());
  std::size_t stride = 1;
  for (std::size_t i = axes.size(); i-- > 0;) {
    strides[axes[i]] = std::exchange(stride, stride * dimensions[axes[i]]);
  }
  return strides;
}

Indices without(Indices axes, const Indices& removed) {
  std::erase_if(axes, [&](std::size_t axis) { return std::ranges::count(removed, axis) > 0; });
  return axes;
}

/// A gate's matrix, as its non-zero entries in the rows that differ from the identity's.
struct SparseMatrix {
  struct Entry {
    std::size_t column;
    double value;
  };
  struct Line {
    std::size_t row;
    std::vector<Entry> entries;
  };

  explicit SparseMatrix(const RowMatrix& matrix) {
    for (std::size_t i = 0; i < matrix.rows; ++i) {
      Line line{i, {}};
      for (std::size_t j = 0; j < matrix.columns; ++j) {
        if (matrix.row(i)[j] != 0) {
          line.entries.push_back({j, matrix.row(i)[j]});
        }
      }
      if (line.entries.size() != 1 || matrix.row(i)[i] != 1) {
        lines.push_back(std::move(line));
      }
    }
  }

  std::vector<Line> lines;
};

/// A gate within a tile: it mixes the rows at `members`, counted from each of `groups`.
struct TileGate {
  const SparseMatrix* matrix;
  Indices members;
  Indices groups;
};

/// Applies a gate to a tile. The new rows of a group wait in `results` until all are computed.
[[gnu::always_inline]] inline void gate_loop(const TileGate& gate, Row* tile, Row* results) {
  const auto& lines = gate.matrix->lines;
  for (const std::size_t group : gate.groups) {
    for (std::size_t i = 0; i < lines.size(); ++i) {
      std::array<Quad, row_quads> sums{};
      for (const auto& [column, value] : lines[i].entries) {
        const double* row = tile[group + gate.members[column]].entries.data();
#pragma GCC unroll 8
        for (std::size_t at = 0; at < row_quads; ++at) {
          Quad x;
          load(x, row + at * quad);
          sums[at] += value * x;
        }
      }
#pragma GCC unroll 8
      for (std::size_t at = 0; at < row_quads; ++at) {
        store(results[i].entries.data() + at * quad, sums[at]);
      }
    }
    for (std::size_t i = 0; i < lines.size(); ++i) {
      double* row = tile[group + gate.members[lines[i].row]].entries.data();
#pragma GCC unroll 8
      for (std::size_t at = 0; at < row_quads; ++at) {
        Quad x;
        load(x, results[i].entries.data() + at * quad);
        store(row + at * quad, x);
      }
    }
  }
}

/// Where the lanes of a tile start in the tensor. The last tile may have fewer.
struct Lanes {
  std::array<std::size_t, lanes> starts;
  std::size_t count;
};

/// Copies a tile from the tensor, or back into it. `rows` holds the offset of each row there.
template <bool into_tile>
[[gnu::always_inline]] inline void copy_loop(const Lanes& at, const Indices& rows, double* tensor,
                                             Row* tile) {
  constexpr std::size_t ahead = 8;  // rows far apart defeat the processor's own prefetching
  constexpr std::size_t line = 8;   // the doubles in a cache line
  // Lanes that are neighbours in memory are copied as vectors.
  if (at.count == lanes && at.starts.back() - at.starts.front() == lanes - 1) {
    double* const first = tensor + at.starts.front();
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double* later = first + rows[std::min(i + ahead, rows.size() - 1)];
#pragma GCC unroll 8
      for (std::size_t j = 0; j < lanes; j += quad) {
        __builtin_prefetch(later + j);
        Quad x;
        load(x, (into_tile ? first + rows[i] : tile[i].entries.data()) + j);
        store((into_tile ? tile[i].entries.data() : first + rows[i]) + j, x);
      }
    }
    return;
  }
  // Otherwise neighbouring rows are neighbours in memory, so a few of them go together.
  for (std::size_t begin = 0; begin < rows.size(); begin += line) {
    const std::size_t end = std::min(begin + line, rows.size());
    const std::size_t later = rows[std::min(begin + 2 * line, rows.size() - 1)];
    for (std::size_t j = 0; j < at.count; ++j) {
      double* const lane = tensor + at.starts[j];
      __builtin_prefetch(lane + later);
      for (std::size_t i = begin; i < end; ++i) {
        if constexpr (into_tile) {
          tile[i].entries[j] = lane[rows[i]];
        } else {
          lane[rows[i]] = tile[i].entries[j];
        }
      }
    }
  }
}

/// The passes over one tensor, which share its threads and the sparse forms of the gates.
class Passes {
 public:
  Passes(std::span<const std::size_t> dimensions, std::span<double> tensor)
      : dimensions_(dimensions), tensor_(tensor), team_(tensor.size() >= 2 * task_entries) {
    for (std::size_t axis = 0; axis < dimensions.size(); ++axis) {
      all_axes_.push_back(axis);
    }
    strides_ = strides_of(all_axes_, dimensions);
    if (size_of(all_axes_) != tensor.size()) {
      throw std::invalid_argument("a tensor must have the size of its dimensions");
    }
  }

  /// Applies the gates that fit in one tile and wait for no other, and returns the others. The
  /// first gate is always taken, however wide it is.
  std::vector<const SiteGate*> pass(const std::vector<const SiteGate*>& gates) {
    const std::size_t most_rows = std::min(tile_rows, tensor_.size() / lanes);
    std::vector<const SiteGate*> now;
    std::vector<const SiteGate*> later;
    std::vector<bool> waiting(dimensions_.size());
    Indices others = all_axes_;  // the axes that no gate of this pass acts on
    for (const SiteGate* gate : gates) {
      if (size_of(gate->sites) != gate->matrix->rows) {
        throw std::invalid_argument("a gate must have the dimension of its sites");
      }
      Indices fewer = without(others, gate->sites);
      const bool fits = now.empty() || fewer.size() == others.size() ||
                        tensor_.size() / size_of(fewer) <= most_rows;
      if (fits && std::ranges::none_of(gate->sites, [&](auto site) { return waiting[site]; })) {
        now.push_back(gate);
        others = std::move(fewer);
      } else {
        later.push_back(gate);
        std::ranges::for_each(gate->sites, [&](auto site) { waiting[site] = true; });
      }
    }
    run(now, others);
    return later;
  }

 private:
  /// The product of the dimensions of some axes.
  [[nodiscard]] std::size_t size_of(const Indices& axes) const {
    std::size_t size = 1;
    for (const std::size_t axis : axes) {
      size *= dimensions_[all_axes_.at(axis)];
    }
    return size;
  }

  /// The lanes of the tile of this number, among the `total` values of the axes `others`.
  [[nodiscard]] Lanes lanes_of(std::size_t tile, const Indices& others, std::size_t total) const {
    Lanes found{{}, std::min(lanes, total - tile * lanes)};
    for (std::size_t j = 0; j < found.count; ++j) {
      std::size_t index = tile * lanes + j;
      for (std::size_t i = others.size(); i-- > 0; index /= dimensions_[others[i]]) {
        found.starts[j] += index % dimensions_[others[i]] * strides_[others[i]];
      }
    }
    return found;
  }

  /// Makes one pass over the tensor, with gates that leave the axes `others` alone.
  void run(const std::vector<const SiteGate*>& gates, const Indices& others) {
    const Indices axes = without(all_axes_, others);
    const Indices rows = offsets(axes, dimensions_, strides_);
    const Indices within = strides_of(axes, dimensions_);
    std::vector<TileGate> placed;
    std::size_t widest = 0;
    for (const SiteGate* gate : gates) {
      placed.push_back({&sparse_.try_emplace(gate->matrix.get(), *gate->matrix).first->second,
                        offsets(gate->sites, dimensions_, within),
                        offsets(without(axes, gate->sites), dimensions_, within)});
      widest = std::max(widest, gate->matrix->rows);
    }
    const std::size_t total = size_of(others);
    const std::size_t grain = std::max<std::size_t>(1, task_entries / (rows.size() * lanes));
    team_.run_ranges((total + lanes - 1) / lanes, grain, [&](std::size_t begin, std::size_t end) {
      std::vector<Row> memory(rows.size() + widest);
      Row* tile = memory.data();
      Row* results = tile + rows.size();
      double* tensor = tensor_.data();
      for (std::size_t i = begin; i < end; ++i) {
        const Lanes at = lanes_of(i, others, total);
        registers_.run<copy_loop<true>>(at, rows, tensor, tile);
        for (const TileGate& gate : placed) {
          registers_.run<gate_loop>(gate, tile, results);
        }
        registers_.run<copy_loop<false>>(at, rows, tensor, tile);
        checkpoint();
      }
    });
  }

  std::span<const std::size_t> dimensions_;
  std::span<double> tensor_;
  Indices all_axes_;
  Indices strides_;
  std::map<const RowMatrix*, SparseMatrix> sparse_;
  Registers registers_;
  Team team_;
};

}  // namespace

void apply_gates(std::span<const std::size_t> dimensions, std::span<const SiteGate> gates,
                 std::span<double> tensor) {
  Passes passes(dimensions, tensor);
  std::vector<const SiteGate*> left;
  for (const SiteGate& gate : gates) {
    left.push_back(&gate);
  }
  while (!left.empty()) {
    left = passes.pass(left);
  }
}

}  // namespace brauerx
