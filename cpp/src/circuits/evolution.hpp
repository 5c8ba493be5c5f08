#pragma once

// The evolution of one end of a circuit as a matrix product state. The state goes forwards through
// the averaged gates and the observable backwards, each with truncations, and meeting.hpp overlaps
// them. See "From both ends" in docs/method.md.

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "circuits/matrix_product_state.hpp"
#include "circuits/pairings.hpp"
#include "runtime/work.hpp"

namespace brauerx {

/// Even with the smallest bonds, one step of one site takes as long as so many operations. This
/// decides whether threads repay their start.
inline constexpr std::size_t least_site_operations = 500;

/// Vectors are fetched in batches of at least this many, to give all threads work.
inline constexpr std::size_t least_batch = 32;

/// One end of a circuit, the state or an observable, with the steps that it meets in turn.
struct End {
  MatrixProductState start;
  std::vector<Step> steps;  ///< one period; they repeat
  ConservedPairings pairings;
  /// The matrix that takes each site to the coordinates in which the two ends overlap. It is empty
  /// if the end evolves in those.
  std::vector<RowMatrix> to_shared_coordinates;
  /// Further gates that follow so many steps, and remove what the other end cannot see from then
  /// on.
  std::map<std::size_t, Step> projections;
};

/// What an evolution may spend.
struct EvolutionLimits {
  double products;      ///< multiplications of two numbers; beyond them it throws TooLarge
  double stored_bytes;  ///< beyond them, only some of the vectors are kept
};

/// An end taken through a number of steps at one cutoff. An *instant* is the number of steps taken.
///
/// A conserved part would come to fill the norm, and truncation would then lose all that decays. So
/// the conserved pairings are subtracted whenever they dominate. Their part of a value is known.
class Evolution {
 public:
  /// What is noted of the vector at each instant.
  struct Record {
    double log2_norm;      ///< before any subtraction
    double discarded;      ///< the share of the norm that the step's truncations discarded
    double discarded_sum;  ///< the same, if their parts are added as parallel and not as orthogonal
  };

  Evolution(std::shared_ptr<const End> end, std::size_t step_count, TruncationRule rule,
            EvolutionLimits limits);

  /// Runs the evolutions side by side. Throws TooLarge once one foresees that it passes a limit.
  static void run_all(std::span<Evolution* const> evolutions);

  /// The vectors at the instants first, ..., last, in the shared coordinates. Those that were not
  /// kept are computed again.
  [[nodiscard]] std::vector<MatrixProductState> vectors(const Registers& registers,
                                                        std::size_t first, std::size_t last) const;

  /// The overlap of each conserved pairing with the vector at an instant.
  [[nodiscard]] std::span<const Scaled> pairing_overlaps(std::size_t instant) const;

  [[nodiscard]] const End& end() const { return *end_; }
  [[nodiscard]] const std::vector<Record>& records() const { return records_; }
  /// The first instant at which conserved pairings were subtracted, if they ever were.
  [[nodiscard]] std::optional<std::size_t> first_subtraction() const { return first_subtraction_; }
  [[nodiscard]] std::size_t largest_bond() const { return largest_bond_; }
  /// An estimate of the multiplications that the evolution took.
  [[nodiscard]] double products() const { return products_; }

  /// The number of instants between two vectors that were kept.
  [[nodiscard]] std::size_t stride() const { return stride_; }

 private:
  struct Advance;

  /// Takes `vector` from this instant to the next: it applies the step and any projections, and
  /// subtracts the conserved pairings if they dominate.
  Advance advance(const Registers& registers, MatrixProductState& vector,
                  std::size_t instant) const;
  /// Subtracts the conserved pairings, whose `overlaps` with the vector are given, if they make up
  /// more than half of its squared norm. Returns whether they did.
  bool subtract_pairings(const Registers& registers, MatrixProductState& vector,
                         std::span<const Scaled> overlaps) const;
  void run(const Registers& registers, Progress& progress);
  /// Throws TooLarge if the remaining steps, at this cost each, would pass the limit.
  void check_limits(double products_of_step, std::size_t instant) const;
  /// Stores the vector if its instant is a multiple of the stride. When the stored ones outgrow
  /// their limit, every other one is dropped and the stride doubles.
  void keep(const MatrixProductState& vector, std::size_t instant);

  std::shared_ptr<const End> end_;
  std::size_t step_count_;
  TruncationRule rule_;
  EvolutionLimits limits_;

  std::vector<double> log2_ket_norms_;
  std::vector<Record> records_;
  std::vector<Scaled> pairing_overlaps_;  // by instant, and then by pairing
  std::vector<MatrixProductState> kept_;  // at the instants 0, stride, 2 · stride, ...
  std::size_t stride_ = 1;
  double kept_bytes_ = 0;
  double checked_bytes_ = 0;  // kept_bytes_ when the free memory was last checked
  std::optional<std::size_t> first_subtraction_;
  std::size_t largest_bond_ = 1;
  double products_ = 0;
};

}  // namespace brauerx
