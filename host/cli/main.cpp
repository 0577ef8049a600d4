// The program's entry point. All of its work is in the library.
#include "drover/run.h"

int main(int count, char** words) { return drover::command_line({words + 1, words + count}); }
