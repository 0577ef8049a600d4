#include "host/io/geometry/wkt.h"

#include "tests/support/files.h"

namespace drover::test {

TEST(Wkt, AreasAreReadAsProgramsWriteThem) {
  const Scratch folder;
  for (const char* text :
       {"polygon((0 0,2 0,2 1,0 1,0 0))", "POLYGON Z ((0 0 5, 0 1 5, 2 1 5, 2 0 5, 2 0 5, 0 0 5))",
        "# a room (small)\r\nSRID=4326;MULTIPOLYGON (((0 0, 2 0,\r\n2 1, 0 1, 0 0)))\r\n",
        "WKT,name\n\"POLYGON ((0 0, 1.5 0, 1.5 1, 0 1, 0 0))\",a\n\"POLYGON ((1 0, 2 0, 2 1, 1 1, 1 "
        "0))\",b\n",
        "GEOMETRYCOLLECTION (POLYGON ((0 0, 2 0, 2 1, 0 1, 0 0)))"}) {
    const std::vector<Polygon> parts = read_polygons(folder.write("a.wkt", text));
    ASSERT_EQ(parts.size(), 1) << text;
    EXPECT_EQ(area_of(parts[0][0]), 2) << text;
    EXPECT_EQ(parse_polygons(to_wkt(parts), {}), parts);
  }
  EXPECT_THAT(
      input_error([&] {
        read_polygons(folder.write("a.wkt", "\nPOLYGON ((0 0, 1 0, 1 1, 0 0))\nLINESTRING (0 0, 1 1)"));
      }),
      testing::HasSubstr("a.wkt:3: an area is made of polygons"));
}

}  // namespace drover::test
