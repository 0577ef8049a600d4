#include "host/viz/render/diagram.h"

namespace drover {

std::vector<Diagram>& diagrams() {
  static std::vector<Diagram> all;
  return all;
}

}  // namespace drover
