#pragma once

// The classes of Brauer diagrams, which index the basis tensors C_a.

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "brauerx/diagram.hpp"
#include "brauerx/group.hpp"
#include "brauerx/memory.hpp"
#include "brauerx/words.hpp"

namespace brauerx {

__extension__ using Uint128 = unsigned __int128;

/// The most strands for which classes are listed. Up to here the positions of the generator's
/// non-zero entries fit 32 bits.
inline constexpr int max_class_strands = 26;

/// The number of classes on k strands, without generating them.
double class_count(int k);
/// The number of walled classes on k strands of U and `conjugates` strands of its conjugate.
double walled_class_count(int k, int conjugates);

/// The orbits of the diagrams on k strands under relabelling, each a multiset of words. For k = 2
/// they are the identity "p|p", the swap "pp" and the cap-cup "ns".
///
/// Classes are ordered by arcs; those with f arcs a side form level f, and the identity is class 0.
/// In memory each word has an id, and a class is a run of ids in one long array. No diagram is
/// stored.
///
/// A class is found through its fingerprint, the sum of a random number for each of its words, so
/// changing two words costs two additions. The constructor checks that fingerprints are distinct:
/// look-ups are exact. Copies share their tables.
class Classes {
 public:
  using Index = std::int32_t;
  using Fingerprint = std::uint64_t;

  /// The classes of all diagrams on k strands, for the orthogonal and symplectic groups.
  explicit Classes(int k);
  /// The classes of the walled diagrams, for the unitary groups: k strands of U and then those of
  /// its conjugate. Through lines join like strands, arcs unlike ones, and only like ones are
  /// relabelled.
  Classes(int k, int conjugates);

  /// The number of strands, conjugates included.
  [[nodiscard]] int strands() const { return k_; }
  [[nodiscard]] bool is_walled() const { return is_walled_; }
  [[nodiscard]] int conjugates() const { return conjugates_; }
  /// The first conjugate strand, or strands().
  [[nodiscard]] int wall() const { return k_ - conjugates_; }
  /// Throws std::invalid_argument unless these are the classes of `group`.
  void check_group(Group group) const;
  [[nodiscard]] Index count() const { return level_start_.back(); }
  /// The number of levels, which is one more than the most arcs that a side can have.
  [[nodiscard]] int levels() const {
    return (is_walled_ ? std::min(wall(), conjugates_) : k_ / 2) + 1;
  }
  /// The first class with `arcs` arcs a side; count() for arcs = levels().
  [[nodiscard]] Index level_start(int arcs) const { return level_start_.at(arcs); }

  /// The number of arcs on each side. This and all other functions of a class a throw
  /// std::out_of_range unless 0 <= a < count().
  [[nodiscard]] int arcs(Index a) const;
  /// The words of the class, joined by "|", such as "nps|p".
  [[nodiscard]] std::string label(Index a) const;
  /// One diagram of the class: its words, laid on the strands of layout(a).
  [[nodiscard]] Diagram representative(Index a) const;
  /// The strands of the representative, in the order in which its words pass through them. Without
  /// a wall they are 0, 1, 2, ...
  [[nodiscard]] std::array<Point, max_strands> layout(Index a) const;
  /// The class of the diagrams with rows and columns exchanged.
  [[nodiscard]] Index transpose(Index a) const;
  /// The number of relabellings that fix a diagram of the class: the order of its stabiliser.
  [[nodiscard]] Uint128 symmetry(Index a) const;
  /// The number of diagrams in the class: all relabellings, divided by symmetry(a).
  [[nodiscard]] Uint128 size(Index a) const;
  /// The factor between the paper's basis tensor and the class sum of the Brauer algebra.
  [[nodiscard]] int basis_sign(Index a, Group group) const;
  /// The lengths of the words, as a bit at the last strand of each: 0b1100 for "nps|p".
  [[nodiscard]] std::uint32_t cycle_type(Index a) const;
  /// The ids of the words, in the order of the label, in which ids descend.
  [[nodiscard]] std::span<const std::int32_t> word_ids(Index a) const;
  [[nodiscard]] const Word& word(std::int32_t id) const { return words_[id]; }

  /// The class of a label, whose words may stand in any order, rotation or unwalled reflection.
  [[nodiscard]] std::optional<Index> find(std::string_view label) const;
  /// The class of each diagram in a batch.
  void classify(std::span<const Point> diagrams, std::span<Index> out) const;

  [[nodiscard]] Index classify_no_checks(const Point* diagram) const;
  /// The fingerprint of a cycle's word. The cycle must be one that these diagrams can have.
  [[nodiscard]] Fingerprint fingerprint_no_checks(Cycle cycle) const {
    return word_fingerprint(word_of_code_[cycle.code()]);
  }
  /// The class with this fingerprint, which must be that of some class.
  [[nodiscard]] Index find_no_checks(Fingerprint fingerprint) const {
    std::size_t slot = fingerprint >> slot_shift_;
    while (slots_[slot].fingerprint != fingerprint) {
      ++slot;
    }
    return slots_[slot].index;
  }
  /// Hints that one of the two look-ups above is coming.
  void prefetch_no_checks(Cycle cycle) const { __builtin_prefetch(&word_of_code_[cycle.code()]); }
  void prefetch_no_checks(Fingerprint sum) const {
    __builtin_prefetch(&slots_[sum >> slot_shift_]);
  }

 private:
  /// An entry of the hash table that leads from fingerprints to classes.
  struct Slot {
    Fingerprint fingerprint;
    Index index;
  };

  /// The random number of a word: its id, scrambled by SplitMix64, whose constants these are.
  static constexpr Fingerprint word_fingerprint(std::int32_t id) {
    Fingerprint z = (static_cast<Fingerprint>(id) + 1) * 0x9E3779B97F4A7C15U;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
    return z ^ (z >> 31);
  }

  struct Tables;
  void build(double count, const std::string& degree);
  void list_words(Tables& tables);
  void list_classes(Tables& tables);
  void index_classes(Tables& tables);

  int k_;
  int conjugates_ = 0;
  bool is_walled_ = false;
  std::shared_ptr<const Tables> tables_;        ///< owns what the spans show
  std::span<const Word> words_;                 ///< by id
  std::span<const std::int32_t> word_of_code_;  ///< the word's id for each Cycle::code()
  std::vector<Index> level_start_;
  std::span<const std::uint32_t> words_start_;  ///< where each class begins in class_words_
  std::span<const std::int32_t> class_words_;   ///< the word ids, class after class
  std::span<const Slot> slots_;                 ///< a hash table with linear probing
  int slot_shift_ = 0;                          ///< a search starts at fingerprint >> slot_shift_
};

}  // namespace brauerx
