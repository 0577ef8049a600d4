#include "host/io/tracks/timestamp.h"

#include <gmock/gmock.h>

namespace drover::test {

TEST(Timestamps, EverySpellingOfAMomentGivesItsUnixTime) {
  constexpr double kMoment = 1'442'775'903;  // date -u -d '2015-09-20 19:05:03' +%s
  for (const char* text : {"2015-09-20 19:05:03",
                           "2015-09-20T19:05:03Z",
                           "2015-09-20T19:05:03.000",
                           "2015/9/20 19:5:3",
                           "2015-09-20T21:05:03+02:00",
                           "2015-09-20 13:35:03-0530",
                           "2015-09-21T07:05:03+12",
                           "20150920T190503Z",
                           "20150920190503",
                           "20.09.2015 19:05:03",
                           "20.09.15 19.05.03",
                           "9/20/2015 7:05:03 PM",
                           "9/20/15 7:05:03\u202fp.m.",
                           "20-Sep-2015 19:05:03",
                           "20Sep2015:19:05:03",
                           "Sun, 20 Sep 2015 19:05:03 GMT",
                           "September 20th, 2015 at 7:05:03pm",
                           "Sun Sep 20 21:05:03 CEST 2015",
                           "19:05:03 20/09/2015",
                           "2015-09-20 20:05:03 UTC+1",
                           "20 sept. 2015 19:05:03"}) {
    const std::optional<Timestamp> stamp = parse_timestamp(text);
    ASSERT_TRUE(stamp && stamp->day) << text;
    EXPECT_EQ(86'400.0 * std::max(stamp->day->day_first, stamp->day->month_first) + stamp->seconds, kMoment)
        << text;
  }
}

TEST(Timestamps, TimesOfDayAndOpenDates) {
  for (const auto& [text, seconds] : {std::pair{"12:00:01 AM", 1.0},
                                      {"12:00 PM", 43'200},
                                      {"0:00:01,25", 1.25},
                                      {"59:03.5", 3543.5},
                                      {"24:00:00", 86'400}}) {
    EXPECT_EQ(parse_timestamp(text)->seconds, seconds) << text;
    EXPECT_FALSE(parse_timestamp(text)->day) << text;
  }
  const Day open = *parse_timestamp("01/02/1970")->day;
  EXPECT_EQ(open.day_first, 31);
  EXPECT_EQ(open.month_first, 1);
  EXPECT_EQ(parse_timestamp("70-02-01", true)->day->month_first, 31);
}

TEST(Timestamps, WhatCannotBeIsRefused) {
  for (const char* text : {"", "25:00:34", "7:60:00", "13:00 PM", "2015-02-29", "31/31/2015", "2015-09",
                           "7:00 XYZ", "soon", "7:00 8:00", "7:"}) {
    EXPECT_FALSE(parse_timestamp(text)) << text;
  }
}

}  // namespace drover::test
