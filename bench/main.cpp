#include "bench.hpp"

int main(int argc, char** argv) {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
    flowsplit::bench::register_paper();
    flowsplit::bench::register_coherent();
    flowsplit::bench::register_track();
    benchmark::RunSpecifiedBenchmarks();
    return 0;
}
