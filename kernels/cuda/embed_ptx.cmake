# Turns the PTX file into the source of stage_template(). It claims an old version of PTX, which has all that it uses,
# since a driver refuses PTX that is newer than itself.
file(READ ${PTX} text)
string(REGEX REPLACE "\\.version [0-9.]+" ".version 7.8" text "${text}")
string(REGEX REPLACE "\\.pragma \"used_bytes_mask[^;]*;" "" text "${text}") # a hint that the old version lacks
file(WRITE ${OUTPUT} "#include \"kernels/cuda/ptx_writer.h\"\n"
                     "const char* drover::cuda::stage_template() { return R\"ptx(${text})ptx\"; }\n")
