// How each model looks. AlignedBuffer and figures draw from this, and know no agent type.
#pragma once

#include <optional>

#include "host/io/geometry/vec2d.h"
#include "host/viz/view/palette.h"
#include "host/viz/view/recording.h"

namespace drover {

using Ids = std::vector<std::uint32_t>;

struct Style {
  /// An entry of the legend.
  struct Key {
    std::string label;
    std::vector<Hue> hues;
  };
  /// A line from a picked agent to the one that a column names.
  struct Link {
    int column;
    std::size_t population;
    const char* label;
  };
  /// A circle round a picked agent. Its radius is a column or, without one, the same for all.
  struct Ring {
    const char* label;
    int column = -1;
    float radius = 0;
  };
  /// A whole number of each agent that is no column.
  struct Label {
    const char* name;
    std::function<std::uint32_t(std::uint32_t id)> of;
  };

  std::size_t population;
  const char* noun;  ///< for one agent; its plural adds an s
  std::vector<Key> keys;

  /// The hues of some agents in a frame.
  std::function<std::vector<Hue>(const State&, const Ids&)> paint;
  bool hues_change = false;

  int heading = -1;  ///< the column of an angle: such agents are drawn as arrowheads
  std::vector<Link> ties;
  std::vector<Ring> rings;
  std::vector<Label> labels;
};

/// A field at the nodes of a square lattice, row by row.
struct Arrows {
  Vec2<float> origin;
  float spacing;
  std::size_t columns, rows;
  std::vector<Vec2<float>> vectors;  ///< changes of velocity in a step [m/s]
  float longest = 0;

  Vec2<float> node(std::size_t index) const {
    const std::size_t row = index / columns;
    return along(origin, spacing, {static_cast<float>(index % columns), static_cast<float>(row)});
  }
};

struct VectorField {
  std::string label;
  Hue hue;
  const float* field;  ///< among the scenario's parameters

  /// About `across` spacings along the longer side of a box, with a node in its middle.
  Arrows sample(const Box& box, std::size_t across) const;

  /// The label, and the scale of these arrows.
  std::string caption(const Arrows& arrows) const;
};

struct Zone {
  Vec2<float> centre;
  float radius;  ///< with its margin
};

/// Valid as long as the recording.
struct Scene {
  explicit Scene(const Recording& recording);

  /// "100 herders and 5,000 targets"
  std::string cast() const;

  const Scenario& scenario;
  std::vector<Style> styles;  ///< in the order of drawing: crowds first, arrowheads last
  std::optional<Zone> zone;
  std::vector<VectorField> vector_fields;

  /// Where agents may go: outlines run anticlockwise and holes clockwise, each after the one that it lies in.
  std::vector<std::vector<Vec2d>> ground;

  /// Optional: where a scripted leader is, who is no agent.
  std::function<Vec2<float>(const State&)> leader;
};

/// A column's or metric's unit, for people: "m²", or nothing for a pure number.
std::string shown_unit(std::string_view unit);

}  // namespace drover
