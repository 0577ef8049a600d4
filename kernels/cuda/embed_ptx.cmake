# Turns the PTX file into a C++ string literal. It claims an old version of PTX, which has all that it uses, since a
# driver refuses PTX that is newer than itself.
file(READ ${PTX} text)
string(REGEX REPLACE "\\.version [0-9.]+" ".version 7.8" text "${text}")
string(REGEX REPLACE "\\.pragma \"used_bytes_mask[^;]*;" "" text "${text}") # a hint that the old version lacks
file(WRITE ${OUTPUT} "R\"ptx(${text})ptx\"\n")
