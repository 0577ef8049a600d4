// Draws a crowd as a density map instead of as single agents.
#pragma once

#include "host/viz/render/axes.h"
#include "host/viz/view/style.h"

namespace drover {

/// A density map. The shade of a place shows how many agents are there, and its hue is the commonest among
/// them.
class Density {
 public:
  Density(const Box& view, Axes axes, std::size_t agents);

  /// Extends the colour scale to cover the densest place of this frame.
  void calibrate(const Table& table);

  Image paint(const Table& table, std::span<const Hue> hues, const Theme& theme) const;

  /// Draws the colour scale as a bar in one hue, with its ticks below.
  void draw_bar(Canvas& canvas, const Theme& theme, Hue hue, const Rect& bar) const;

 private:
  using Bins = std::vector<float>;  ///< agents in each bin, row by row from the top

  /// Returns the blurred histogram of the agents for whose id `counts` is true.
  Bins bin(const Table& table, const std::function<bool(std::size_t)>& counts) const;

  /// Maps the agents in a bin to a shade from 0 to 1: about linearly up to `knee_`, and logarithmically
  /// beyond.
  double level(double agents) const;

  Box view_;
  Axes axes_;
  int columns_, rows_;
  double knee_, most_;
};

}  // namespace drover
