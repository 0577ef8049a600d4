#include "drover/run.h"

int main(int count, char** words) { return drover::command_line({words + 1, words + count}); }
